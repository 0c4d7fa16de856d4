import pickle

import numpy as np
import pytest
import skfuzzy
from skfuzzy import control

from controllers.fuzzy import RuleBase, from_skfuzzy, load_rules, save_rules, to_skfuzzy
from controllers.fuzzy.variables import Output, Variable
from cosim.errors import InputError, RunError

# scikit-fuzzy passes numpy's `out` by position.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def random_variable(rng):
    lower = float(rng.integers(-50, 50))
    span = float(rng.integers(1, 100))
    sets = {}
    for index in range(rng.integers(2, 6)):
        # Few distinct places make shared corners and vertical edges, and the outer ones lie beyond the range.
        corners = np.sort(rng.choice(np.linspace(-0.1, 1.1, 13), rng.integers(3, 5)))
        corners[0], corners[-1] = min(corners[0], 0.7), max(corners[-1], corners[0] + 0.2, 0.3)
        sets[f"s{index}"] = (lower + span * corners).round(6).tolist()
    sets["free"] = np.c_[lower + span * np.sort(rng.random(4)), rng.random(4)].tolist()
    return {"range": (lower, lower + span), "sets": sets}


def random_rule_base(rng):
    inputs = {f"x{index}": Variable(**random_variable(rng)) for index in range(rng.integers(1, 4))}
    tables = {f"y{index}": random_variable(rng) for index in range(rng.integers(1, 3))}
    outputs = {name: Output(**table, default=table["range"][0]) for name, table in tables.items()}

    def clause(variables, verb="is"):
        name = rng.choice(list(variables))
        return f"{name} {verb} {rng.choice(list(variables[name].sets))}"

    def condition(depth):
        if depth == 0 or rng.random() < 0.3:
            return clause(inputs, rng.choice(["is", "is", "is not"]))
        joined = f"({condition(depth - 1)} {rng.choice(['and', 'or'])} {condition(depth - 1)})"
        return rng.choice(["", "", "not "]) + joined

    rules = [
        f"if {condition(2)} then {clause(outputs)} with {rng.choice([1, 1, 0.4])}"
        for _ in range(rng.integers(1, 9))
    ]
    return RuleBase(inputs, outputs, rules)


def by_skfuzzy(system, point):
    simulation = control.ControlSystemSimulation(system, cache=False)
    simulation.inputs({each.label: point[each.label] for each in system.antecedents})
    simulation.compute()
    return simulation.output


@pytest.mark.parametrize("seed", range(15))
def test_random_rule_bases_agree_with_skfuzzy(seed):
    rng = np.random.default_rng(seed)
    rule_base = random_rule_base(rng)
    system = to_skfuzzy(rule_base)
    points = {
        name: rng.uniform(each.range[0] - 1, each.range[1] + 1, 8) for name, each in rule_base.inputs.items()
    }
    population = rule_base.evaluate({name: np.tile(values, 600) for name, values in points.items()})
    back = from_skfuzzy(system, {name: each.default for name, each in rule_base.outputs.items()}).evaluate(
        points
    )
    for index in range(8):
        point = {name: values[index] for name, values in points.items()}
        expected, single = by_skfuzzy(system, point), rule_base.decide(point)
        for name in back:
            output = rule_base.outputs[name]
            tolerance = 1e-3 * np.ptp(output.range)
            assert single[name] == pytest.approx(expected.get(name, output.default), abs=tolerance)
            assert np.allclose(population[name][index::8], single[name], rtol=1e-12, atol=1e-12)
            assert back[name][index] == pytest.approx(single[name], abs=1e-3 * tolerance)


def curved_system():
    room = control.Antecedent(np.linspace(10, 30, 81), "room temperature")
    room.automf(3, names=["cold", "fine", "too warm"])
    wind = control.Antecedent(np.arange(21), "wind")
    wind["strong"] = skfuzzy.sigmf(wind.universe, 10, 0.6)
    power = control.Consequent(np.linspace(0, 100, 201), "power")
    for name, centre in {"low": 10, "medium": 45, "high": 90}.items():
        power[name] = skfuzzy.gaussmf(power.universe, centre, 15)
    rules = [
        control.Rule(room["cold"] | (room["fine"] & wind["strong"]), power["high"]),
        control.Rule(room["fine"] & ~wind["strong"], power["medium"] % 0.7),
        control.Rule(room["too warm"], power["low"]),
    ]
    return control.ControlSystem(rules), rules, power


def test_a_system_with_curved_sets_survives_the_way_through_a_file(tmp_path):
    system = curved_system()[0]
    save_rules(from_skfuzzy(system, {"power": 0}), tmp_path / "rules.toml")
    rule_base = load_rules(tmp_path / "rules.toml")
    assert rule_base.inputs["room_temperature"].sets["fine"] == [10, 20, 30]
    for room, wind in np.random.default_rng(0).uniform((10, 0), (30, 20), (10, 2)):
        expected = by_skfuzzy(system, {"room temperature": room, "wind": wind})["power"]
        assert rule_base.decide({"room_temperature": room, "wind": wind})["power"] == pytest.approx(
            expected, abs=0.1
        )


def test_what_the_engine_would_compute_differently_is_refused():
    system, rules, power = curved_system()
    with pytest.raises(InputError, match="'power' a default"):
        from_skfuzzy(system, {})
    rules[1].and_func = np.multiply
    with pytest.raises(InputError, match="Rule 2 must use the minimum"):
        from_skfuzzy(system, {"power": 0})
    power.defuzzify_method = "mom"
    with pytest.raises(InputError, match="must use the centroid"):
        from_skfuzzy(system, {"power": 0})


def heater(*rules, **output):
    inputs = {
        "T": Variable(range=(0, 30), sets={"cold": [0, 0, 10, 20], "warm": [20, 25, 30, 30]}),
        "home": Variable(range=(0, 1), sets={"no": [0, 0, 1], "yes": [0, 1, 1]}),
    }
    sets = {"off": [0, 0, 3], "full": [0, 6, 6]}
    return RuleBase(inputs, {"P": Output(range=(0, 6), sets=sets, default=0.5, **output)}, rules)


def test_the_centroid_is_that_of_geometry():
    rule_base = heater("if T is cold then P is full")
    # A right triangle over 0..6; and, cut at half height, a triangle of area 0.75 with a rectangle of 1.5.
    assert rule_base.evaluate({"T": [5, 15], "home": 1})["P"] == pytest.approx(
        [4, (0.75 * 2 + 1.5 * 4.5) / 2.25]
    )


def test_stretching_reaches_the_ends_and_keeps_zero():
    one_sided = heater("if T is cold then P is full", "if T is warm then P is off", stretch=True)
    assert one_sided.evaluate({"T": [0, 30] * 100, "home": 1})["P"] == pytest.approx([6, 0] * 100)
    expert = load_rules("off-grid-house").evaluate({"charge": [0, 0.5, 1], "net_power": [-1, 0.1, 1]})
    assert expert["hydrogen_power"] == pytest.approx([1, 0, -1])


def test_the_default_applies_where_no_rule_fires_whatever_came_before():
    rule_base = heater("if T is cold then P is full")
    assert [rule_base.decide({"T": T, "home": 1})["P"] for T in (5, 20, 28)] == pytest.approx([4, 0.5, 0.5])
    assert rule_base.defaults_taken == 2


def test_nan_and_a_missing_input_are_errors():
    rule_base = heater("if T is cold then P is full")
    with pytest.raises(RunError, match="T is NaN"):
        rule_base.decide({"T": np.nan, "home": 1})
    with pytest.raises(RunError, match="home is NaN"):
        rule_base.evaluate({"T": 1, "home": [0, np.nan]})
    with pytest.raises(InputError, match=r"'home'.*'Home'"):
        rule_base.decide({"T": 1, "Home": 1})


def test_gaps_are_found_however_thin():
    rule_base = heater("if T is cold and home is yes then P is full", "if T is warm then P is off")
    assert rule_base.gaps() == [
        "No rule sets P where T is 0 to 20 and home is 0; it is then 0.5.",
        "No rule sets P where T is 20; it is then 0.5.",
    ]
    assert load_rules("off-grid-house").gaps() == []


@pytest.mark.parametrize("seed", range(15))
def test_a_gap_is_reported_if_and_only_if_some_point_takes_the_default(seed):
    rule_base = random_rule_base(np.random.default_rng(seed))
    axes = [
        np.convolve(np.repeat(each.knots(), 2), [0.5, 0.5], "valid") for each in rule_base.inputs.values()
    ]
    results = rule_base.evaluate(dict(zip(rule_base.inputs, np.meshgrid(*axes), strict=True)))
    for name, output in rule_base.outputs.items():
        is_reported = any(f"sets {name} " in gap for gap in rule_base.gaps())
        assert is_reported == (results[name] == output.default).any()


def test_the_rules_that_fire_come_strongest_first():
    fired = load_rules("off-grid-house").fired({"charge": 0.17, "net_power": -0.15})
    assert fired["strength"].to_dict() == pytest.approx({2: 0.8, 7: 0.2})
    assert fired["rule"].iloc[0] == "if charge is low and net_power is N then hydrogen_power is PB"


def test_a_rule_base_in_use_can_go_to_another_process():
    rule_base, point = load_rules("off-grid-house"), {"charge": 0.2, "net_power": 0.0}
    assert rule_base.decide(point) == pickle.loads(pickle.dumps(rule_base)).decide(point)
