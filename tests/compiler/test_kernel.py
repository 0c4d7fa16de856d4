import casadi as ca
import numpy as np
import pytest
from pytest import approx

from cosim.compiler.state import read_slots
from cosim.compiler.symbolic import SymbolicModel
from cosim.errors import InputError

DEMANDS = np.linspace(0, 18, 13)[None, :]


@pytest.fixture(scope="module")
def kernel(compiled):
    return compiled("Room").kernel(["T", "energy"])


def test_it_converges_to_the_analytic_solution_at_first_order(kernel, run):
    state = run("Room", {"tau": 3600}).saved()
    exact = DEMANDS[0] + (10 - DEMANDS[0]) * np.exp(-2)
    errors = [
        np.abs(kernel.rollout(state, {"demand": DEMANDS}, 900, 8, substep)["T"][-1] - exact).max()
        for substep in (100, 50)
    ]
    assert errors[1] < 0.02
    assert errors[0] / errors[1] == approx(2, rel=0.02)


def test_it_continues_from_the_fmu_with_its_switches(kernel, run):
    plant = run("Room", {"demand": 40}).to(3600)
    rolled = kernel.rollout(plant.saved(), {}, 900, 4, substep=1)
    assert not plant["on"]
    assert rolled["T"][:, 0] == approx([plant.to(3600 + 900 * k)["T"] for k in range(5)], abs=0.02)


def test_lanes_threads_and_neighbours_do_not_change_a_result(compiled, kernel, run):
    state, plans = run("Room").saved(), np.random.default_rng(0).uniform(0, 60, (24, 37))
    one = kernel.rollout(state, {"demand": plans}, 900, 24, threads=1)["energy"]
    assert np.array_equal(one, kernel.rollout(state, {"demand": plans}, 900, 24, threads=3)["energy"])
    assert np.array_equal(
        one[[24, 0], 5:6], kernel.rollout(state, {"demand": plans[:, 5]}, 900, 24, rows=[-1, 0])["energy"]
    )
    for lanes in (1, 2):
        assert compiled("Room").kernel(["energy"], lanes).rollout(state, {"demand": plans}, 900, 24)[
            "energy"
        ] == approx(one)


def test_a_controller_in_the_loop_removes_the_offset(compiled, run):
    T, goal, integral = ca.SX.sym("T"), ca.SX.sym("goal"), ca.SX.sym("integral")
    commands = [ca.fmax(2 * (goal - T) + integral, 0), integral + 0.3 * (goal - T)]
    controller = ca.Function(
        "pi", [T, goal, integral], commands, ["T", "goal", "integral"], ["demand", "next_integral"]
    )
    rolled = (
        compiled("Room")
        .kernel(["T"], feedback=controller)
        .rollout(run("Room").saved(), {"goal": [[12, 17]]}, 900, 200)
    )
    assert rolled["T"][-1] == approx([12, 17], abs=1e-6)


def test_bad_calls_are_refused(kernel, run):
    state = run("Room").saved()
    with pytest.raises(InputError, match="another FMU"):
        kernel.rollout(run("Stiff").saved(), {}, 900, 4)
    with pytest.raises(InputError, match="Did you mean 'demand'"):
        kernel.rollout(state, {"demnd": np.ones(4)}, 900, 4)
    with pytest.raises(InputError, match="shape"):
        kernel.rollout(state, {"demand": np.ones(3)}, 900, 4)


def test_a_state_moves_to_other_parameters(compiled, run):
    warm, slow = run("Room", {"demand": 15}).to(3600), run("Room", {"tau": 1e5})
    slow.load(compiled("Room").transfer(warm.saved(), slow.saved()), 3600)
    assert (slow["T"], slow["tau"]) == (warm["T"], 1e5)


def test_the_symbolic_model_has_the_same_equations(compiled, run):
    stiff = compiled("Stiff")
    model = SymbolicModel(stiff.program, read_slots(run("Stiff", {"slide": 2}).saved(), stiff.digest))
    rates = ca.Function(
        "rates", [*model.states.values(), *model.inputs.values()], list(model.rates().values())
    )
    assert [float(rate) for rate in rates(1, 1e-4, 0.5, 1, -1, 7)] == approx([7.46, -0.76, 0.3, 0, 2])


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("3*y*max(x, 0)", 3 * 2 * 0.5),
        ("min(0, x)^2 + y*min(x + 1, 1)", 0.25 + 2 * 0.5),
        ("y*abs(x)", 2 * 0.5),
        # Where pieces meet must not move, or a smooth function would jump.
        ("noEvent(if abs(x) < 0.25 then 7 else y)", 7),
    ],
)
def test_a_caller_can_round_every_corner(from_text, rate, expected):
    program = from_text(f"model M Real x, y; equation der(x) = {rate}; der(y) = 1; end M;").program
    model = SymbolicModel(program, np.array(program.starts), lambda a, b: (a + b + ca.hypot(a - b, 1)) / 2)
    at_corner = ca.Function("rate", [model.states["x"], model.states["y"]], [model.rates()["x"]])(0, 2)
    assert float(at_corner) == pytest.approx(expected)
