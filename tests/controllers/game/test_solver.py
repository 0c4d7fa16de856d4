from itertools import product

import numpy as np
import pytest

from controllers.game.solver import Demand, LineUp, Unit, alternate, min_max


def random_game(seed):
    random = np.random.default_rng(seed)

    def unit(least, most):
        low, high = np.sort(random.uniform(least, most, 2))
        return Unit(low, high, random.uniform(least, most), 10 ** random.uniform(-1, 1))

    battery = {"battery": unit(-20, 20)}
    stacks = [{}, {"fuel_cell": unit(0, 15)}, {"electrolyser": unit(-20, 0)}]
    line_ups = [LineUp(battery | stack, random.choice([0, 30])) for stack in stacks]
    return line_ups, Demand(random.uniform(-30, 30), random.choice([0, 1, 8]), 10 ** random.uniform(-1, 2))


def worst_case(line_up, demand, powers):
    """Equation 8 at its worst over the ends and the middle of the interval."""
    own = sum(unit.weight * (powers[name] - unit.preferred) ** 2 for name, unit in line_up.units.items())
    demands = demand.middle + demand.spread * np.linspace(-1, 1, 3)
    gaps = [(w - sum(powers.values())) ** 2 for w in demands]
    return demand.weight * np.max(gaps, axis=0) + own + line_up.cost


def brute_force(line_up, demand):
    axes = [np.linspace(unit.low, unit.high, 151) for unit in line_up.units.values()]
    return worst_case(line_up, demand, dict(zip(line_up.units, np.meshgrid(*axes), strict=True))).min()


def test_no_point_of_a_fine_grid_beats_the_solution():
    for seed in range(120):
        line_ups, demand = random_game(seed)
        move = min_max(line_ups, demand)
        [chosen] = [each for each in line_ups if each.units.keys() == move.powers.keys()]
        assert all(unit.low <= move.powers[name] <= unit.high for name, unit in chosen.units.items())
        assert move.cost == pytest.approx(worst_case(chosen, demand, move.powers))
        best = min(brute_force(each, demand) for each in line_ups)
        assert 0.9 * best - 0.5 <= move.cost <= best + 1e-9 * max(best, 1), seed


@pytest.mark.parametrize(("spread", "power"), [(0, 5), (4, 7), (10, 10), (50, 10)])
def test_uncertainty_pulls_the_supply_to_the_middle_of_the_interval(spread, power):
    # (10 - u + spread)^2 + u^2 is least at u = (10 + spread) / 2, but not beyond the kink at 10.
    move = min_max([LineUp({"battery": Unit(-100, 100, 0, 1)})], Demand(10, spread, 1))
    assert move.powers["battery"] == pytest.approx(power)


def test_rounds_swap_between_the_ends_and_never_beat_the_exact_solution():
    line_ups, demand = [LineUp({"battery": Unit(-100, 100, 0, 1)})], Demand(10, 2, 99)
    supplies = [alternate(line_ups, demand, rounds).powers["battery"] for rounds in (1, 2, 3)]
    assert supplies == pytest.approx([0.99 * 12, 0.99 * 8, 0.99 * 12])
    for seed, rounds in product(range(50), (1, 10)):
        line_ups, demand = random_game(seed)
        powers = alternate(line_ups, demand, rounds).powers
        [chosen] = [each for each in line_ups if each.units.keys() == powers.keys()]
        assert worst_case(chosen, demand, powers) >= min_max(line_ups, demand).cost * (1 - 1e-9)
