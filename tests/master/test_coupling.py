import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim.clock import Clock
from cosim.errors import InputError, RunError
from cosim.master import Connection, CouplingSettings, FmuSettings, Session, System, coupling_error
from cosim.master.ordering import components
from tests.fmi.foreign import c_fmu, configured, gain, lag, members, run, var

RAMP = {"a.u": [1.0, 2.0, 3.0, 4.0]}
CYCLE = [("a.y", "b.u"), ("b.y", "a.u")]


def integrator(**parameters):
    """der(y) = k * u, which one Euler step solves exactly for a held input."""
    variables = {"u": var("input", 0), "y": var("output", 0, state=True, needs=[]), "k": var("parameter", 1)}
    return configured(c_fmu(variables, equations="der_y = k * u;"), **parameters)


def mass(**parameters):
    """A unit mass on a unit spring, tied by another to the position u; solved exactly over each step."""
    variables = {"u": var("input", 0), "y": var("output", needs=[]), "speed": var("local")}
    variables["first"] = var("parameter", 0)
    exact = "double w = sqrt(2), d = y - u / 2; y = u / 2 + d * cos(w * h) + speed / w * sin(w * h);"
    exact += "speed = speed * cos(w * h) - d * w * sin(w * h);"
    fmu = c_fmu(variables, on_step=exact, equations="if (now == 0) y = first;")
    return configured(fmu, **parameters)


def oscillator_error(step, /, **coupling):
    frame = run(
        {"a": mass(first=1), "b": mass()},
        CYCLE,
        step=step,
        steps=round(4 / step),
        coupling=CouplingSettings(**coupling),
    )
    exact = (np.cos(frame["time"]) + np.cos(math.sqrt(3) * frame["time"])) / 2
    return np.abs(frame["a.y"] - exact).max()


@pytest.mark.parametrize("method", ["gauss-seidel", "jacobi", "iterated"])
def test_the_split_oscillator_converges_at_first_order(method):
    errors = [oscillator_error(step, method=method) for step in (0.02, 0.01, 0.005)]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(1, abs=0.05)
    assert errors[-1] < 0.005


def test_a_finer_coupling_step_acts_as_a_finer_run():
    assert oscillator_error(0.5, step=0.005) == pytest.approx(oscillator_error(0.005), rel=0.1)


def test_halving_the_step_estimates_the_true_error():
    system = System({"a": mass(first=1), "b": mass()}, CYCLE, coupling=CouplingSettings(method="jacobi"))
    session = Session(system, Clock(0, 0.01, 400))
    session.run()
    estimate = coupling_error(session).loc["a.y", "error"]
    assert estimate == pytest.approx(oscillator_error(0.01, method="jacobi"), rel=0.05)


@pytest.mark.parametrize("method", ["gauss-seidel", "jacobi"])
@pytest.mark.parametrize("fmi", [2, 3])
def test_a_chain_with_feedthrough_has_no_lag_whatever_its_order_in_the_file(method, fmi):
    fmus = {name: configured(gain(fmi), k=2) for name in "cba"}
    coupling = CouplingSettings(method=method)
    frame = run(fmus, [("b.y", "c.u"), ("a.y", "b.u")], inputs=RAMP, coupling=coupling)
    assert frame["c.y"].tolist() == [8, 16, 24, 32]


def test_gauss_seidel_hands_on_the_end_of_the_step_and_jacobi_its_start():
    fmus, inputs = {"b": integrator(), "a": integrator()}, {"a.u": [1] * 4}
    for method, expected in {"gauss-seidel": [0, 1, 3, 6], "jacobi": [0, 0, 1, 3]}.items():
        frame = run(fmus, [("a.y", "b.u")], inputs=inputs, coupling=CouplingSettings(method=method))
        assert frame["b.y"].tolist() == expected


@pytest.mark.parametrize("k", [0.01, 0.99, -1.0, 30.0])
def test_a_linear_algebraic_loop_is_solved_at_any_gain(k):
    frame = run({"a": configured(gain(), k=k, b=1), "b": gain(3)}, CYCLE)
    assert frame["a.y"].tolist() == pytest.approx([1 / (1 - k)] * 4, rel=1e-6)


def test_a_nonlinear_loop_follows_its_input():
    variables = {"u": var("input", 1), "square": var("input", 1), "y": var("output")}
    root = c_fmu(variables, equations="y = square / u;")
    frame = run({"a": root}, [("a.y", "a.u")], inputs={"a.square": [4, 9, 1e4, 2]})
    assert frame["a.y"].tolist() == pytest.approx([2, 3, 100, math.sqrt(2)], rel=1e-6)


def test_a_loop_without_a_solution_is_named():
    with pytest.raises(RunError, match=r"algebraic loop a\.y -> b\.u, b\.y -> a\.u at t = 0"):
        run({"a": configured(gain(), b=1), "b": gain()}, CYCLE)


def test_a_loop_of_booleans_that_never_rests_is_named():
    negation = c_fmu(
        {"u": var("input", "false", "Boolean"), "y": var("output", type="Boolean")}, equations="y = !u;"
    )
    with pytest.raises(RunError, match=r"algebraic loop a\.y -> a\.u"):
        run({"a": negation}, [("a.y", "a.u")])


def test_iteration_tames_a_stiff_link():
    fmus = {"a": integrator(y=1, k=-50), "b": gain()}
    with pytest.raises(RunError, match=r"'a' diverged at t = \d+ s: y is"):
        run(fmus, CYCLE, steps=100)
    frame = run(fmus, CYCLE, coupling=CouplingSettings(method="iterated", tolerance=1e-10))
    assert frame["a.y"].tolist() == pytest.approx([51.0**-n for n in range(4)], abs=1e-9)  # implicit Euler


def test_iteration_is_refused_without_state_saving():
    fmu = lag(flags={"canGetAndSetFMUstate": "false"})
    with pytest.raises(InputError, match="Iterated coupling needs"):
        run({"a": fmu}, [("a.x", "a.u")], coupling=CouplingSettings(method="iterated"))


def test_an_explicit_solver_diverges_by_name_and_substeps_mend_it():
    parameters = {"x": 1, "tau": 0.01}
    with pytest.raises(RunError, match=r"'a' diverged at t = 51 s: x is .*smaller `step`"):
        run({"a": FmuSettings(file=lag(), parameters=parameters)}, steps=100)
    assert run({"a": FmuSettings(file=lag(), parameters=parameters, step=0.005)})["a.x"][1] == pytest.approx(
        0.5**200
    )


def test_nan_stops_the_run():
    fmu = c_fmu({"y": var("output")}, equations="y = sqrt(1.5 - now);")
    with pytest.raises(RunError, match=r"t = 2 s: y is -?nan"):
        run({"a": fmu})


def test_a_slow_member_samples_its_inputs_and_holds_its_outputs():
    slow = integrator().model_copy(update={"step": 2.0})
    assert run({"a": slow}, steps=4, inputs={"a.u": [1, 10, 100, 1000, 0]})["a.y"].tolist() == [
        0,
        0,
        2,
        2,
        202,
    ]


def test_energies_do_not_depend_on_the_step():
    coarse = run({"a": integrator()}, inputs=RAMP)
    fine = run({"a": integrator()}, step=0.25, steps=12, inputs={"a.u": np.repeat(RAMP["a.u"], 4)})
    assert coarse["a.y"].iloc[-1] == fine["a.y"].iloc[-1] == 6


@pytest.mark.parametrize(
    "fmu",
    [
        lambda: lag(3, flags={"fixedInternalStepSize": "0.3"}),
        lambda: lag(
            flags={"canHandleVariableCommunicationStepSize": "false"},
            extra_xml='<DefaultExperiment stepSize="0.3"/>',
        ),
    ],
)
def test_a_step_that_the_fixed_step_does_not_divide_is_refused(fmu):
    with pytest.raises(InputError, match=r"fixed step of 0\.3 s"):
        run({"a": fmu()})
    assert len(run({"a": fmu()}, step=0.9)) == 4


def test_steps_that_do_not_nest_are_refused():
    with pytest.raises(InputError, match="neither divides"):
        run({"a": FmuSettings(file=lag(), step=0.3)})
    with pytest.raises(InputError, match="must divide"):
        run({"a": lag()}, coupling=CouplingSettings(step=2))


def relay(source, target, **options):
    """Two FMUs; the first puts out 20, and the second passes on what it gets."""
    first = c_fmu({"y": var("output", **source)}, equations="y = 20;", **options)
    second = c_fmu({"u": var("input", 0, **target), "y": var("output")}, equations="y = u;", **options)
    return {"a": first, "b": second}


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ({"unit": "kW"}, {"unit": "W"}, 20_000),
        ({"unit": "degC"}, {"unit": "K"}, 293.15),
        ({"unit": "degC", "relativeQuantity": "true"}, {"unit": "K"}, 20),
        ({"unit": "kW"}, {}, 20),
    ],
)
def test_units_are_converted(source, target, expected):
    assert run(relay(source, target), [("a.y", "b.u")])["b.y"][0] == pytest.approx(expected)


def test_private_units_are_converted_by_their_definitions():
    units = (
        '<Unit name="Zentner"><BaseUnit kg="1" factor="50"/></Unit><Unit name="kg"><BaseUnit kg="1"/></Unit>'
    )
    fmus = relay({"unit": "Zentner"}, {"unit": "kg"}, extra_xml=f"<UnitDefinitions>{units}</UnitDefinitions>")
    assert run(fmus, [("a.y", "b.u")])["b.y"][0] == 1000


def test_a_factor_applies_after_the_units():
    connection = Connection(source="a.y", target="b.u", factor=-1, offset=5)
    assert run(relay({"unit": "kW"}, {"unit": "W"}), [connection])["b.y"][0] == -19_995


@pytest.mark.parametrize(
    ("source", "connections", "message"),
    [
        ({"unit": "K"}, [("a.y", "b.u")], "Cannot convert K to W"),
        ({"type": "Integer"}, [("a.y", "b.u")], "one is Integer, the other Real"),
        ({}, [("a.yy", "b.u")], "Did you mean 'a.y'"),
        ({}, [("b.u", "a.y")], "its causality is input"),
        ({}, [("a.y", "b.u"), ("b.y", "b.u")], "connected twice"),
    ],
)
def test_bad_connections_are_refused_before_the_run(source, connections, message):
    with pytest.raises(InputError, match=message):
        System(members(relay(source, {"unit": "W"})), connections)


def test_members_with_one_prefix_are_joined_by_name():
    def part(output, extra, equation):
        variables = {"u": var("input", 0), output: var("output"), "k": var("parameter", 1), "z": var("local")}
        return FmuSettings(file=c_fmu(variables | extra, equations=equation), prefix="")

    fmus = {
        "b": part("w", {"y": var("input", 0)}, "w = k * (u + y);"),
        "a": part("y", {}, "y = k * u; z = 7;"),
    }
    frame = run(fmus, inputs={"u": [1, 2, 3, 4]}, parameters={"k": 2}, record=["w", "a.z"])
    assert frame.iloc[-1].to_dict() == {"time": 3, "w": 24, "a.z": 7, "u": 4}
    with pytest.raises(InputError, match=r"ambiguous\. Write b\.z or a\.z"):
        run(fmus, record=["z"])
    with pytest.raises(InputError, match="both outputs named 'y'"):
        run({"a": fmus["a"], "c": fmus["a"]})


def test_a_long_chain_needs_no_recursion():
    assert len(components({node: [node + 1] if node < 5000 else [] for node in range(5001)})) == 5001


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), max_size=16))
def test_components_agree_with_reachability(edges):
    reach = np.eye(8, dtype=int)
    for node, needed in edges:
        reach[node, needed] = 1
    reach = np.linalg.matrix_power(reach, 8) > 0
    found = components({node: [b for a, b in edges if a == node] for node in range(8)})
    rank = {node: index for index, component in enumerate(found) for node in component}
    for a, b in np.ndindex(8, 8):
        assert (rank[a] == rank[b]) == (reach[a, b] and reach[b, a])
        assert not reach[a, b] or rank[b] <= rank[a]


def test_a_loop_through_an_fmu_that_answers_late_and_cannot_go_back_is_named_or_delayed():
    variables = {"u": var("input", 0), "y": var("output")}
    late = c_fmu(variables, on_step="y = 1 + u / 2;", flags={"canGetAndSetFMUstate": "false"})
    with pytest.raises(InputError, match=r"algebraic loop a\.y -> b\.u, b\.y -> a\.u.*FMU 'a' cannot"):
        run({"a": late, "b": gain()}, CYCLE)
    delayed = run({"a": late, "b": gain()}, CYCLE, coupling=CouplingSettings(delay_loops=True))
    assert delayed["a.y"].tolist() == [0, 1, 1.5, 1.75]
    state = c_fmu(variables, on_step="y += h * u;")
    assert run({"a": late, "b": state}, CYCLE)["b.y"].tolist()[:3] == [0, 1, 2.5], "a state breaks the loop"


def test_a_steep_loop_is_solved_to_its_own_scale():
    steep = c_fmu({"u": var("input", 25), "y": var("output")}, equations="y = 1 - exp(u);")
    assert run({"a": steep}, [("a.y", "a.u")])["a.y"][0] == pytest.approx(0, abs=1e-8)
