"""Each construct against its analytic solution."""

from math import exp, pi, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.special import gammainc, lambertw


def test_flow_connectors_give_the_charging_curve_of_a_loaded_divider(run):
    # Seen from the capacitor: 5 V behind 2 ohms.
    assert run("Structure.All").to(0.7)["capacitor.v"] == approx(5 * (1 - exp(-0.7)), rel=1e-6)


def test_stream_connectors_mix_by_mass_flow(run):
    plant = run("Structure.All")
    assert (plant["drain.mixed"], plant["drain.carried"]) == approx((40, 160))


def test_records_and_component_arrays(run):
    plant = run("Structure.All").to(0.5)
    assert plant["single.x"] == approx(exp(-1.5), rel=1e-6)
    assert plant["total"] == approx(5 * exp(-1), rel=1e-6)
    assert [plant[f"gathered[{i}]"] for i in range(1, 6)] == approx(
        [i * (1 - exp(-1)) / 2 for i in range(1, 6)]
    )


def test_every_point_of_a_for_equation_and_a_slice(run):
    plant = run("Structure.All").to(4)
    erlang = gammainc(np.arange(1, 7), 4)
    assert [plant[f"chain[{i}]"] for i in range(1, 7)] == approx(erlang, abs=1e-6)
    assert [plant[f"steps[{i}]"] for i in range(1, 6)] == approx(np.diff(erlang), abs=1e-6)


def test_matrix_product(run):
    assert run("Structure.All").to(1)["swing[1]"] == approx(np.cos(2), abs=1e-6)


@pytest.mark.parametrize("time", [0.25, 1.5, 2.5, 3.5])
def test_functions_and_tables(run, time):
    plant = run("Functions").to(time)
    assert plant["by_default"] == plant["each_one[1]"] == min(time, 1)
    assert plant["each_one[2]"] == 0
    assert plant["by_name"] == np.clip(time, 2, 3)
    assert (plant["value"], plant["slope"]) == approx((2 * time**2 - 3 * time + 1, 4 * time - 3))
    assert plant["looked_up"] == approx(np.interp(time, [0, 1, 2, 4], [0, 10, 4, 8]))
    assert (plant["pair.low"], plant["pair.high"]) == (min(time, 1), max(time, 1))
    assert plant["rounded"] == approx(max(time - 1, 0) + sqrt(max(time - 2, 0)))


def test_a_table_can_be_changed_without_a_rebuild(run):
    assert run("Functions", {"table[2,2]": 20}).to(0.5)["looked_up"] == approx(10)


def test_nonlinear_loops(run):
    plant = run("Functions").to(1)
    assert plant["a"] == approx((sqrt(7) + sqrt(3)) / 2)
    assert plant["implicit"] == approx(exp(-1), rel=1e-6)
    for u in (2, 6, 31, 0.001):
        plant.set({"u": u})
        assert plant["root"] == approx(lambertw(u).real)
        assert plant["flow_rate"] == approx(np.sign(u - 6) * sqrt(abs(u - 6)), abs=1e-9)


def test_initial_equations_follow_the_parameters(run):
    assert [run("Functions")[name] for name in ("steady", "tuned", "shifted")] == approx([2, 3, 3])
    assert run("Functions", {"feed": 729}).to(1)["shifted"] == approx(4)


def test_a_ball_bounces_at_the_analytic_times(run):
    plant = run("Events").to(2.25)
    assert (plant["first_bounce"], plant["bounces"]) == (approx(1, abs=1e-9), 2)
    assert plant["height"] == approx(4.905 / 16, abs=1e-8)


def test_hysteresis_through_pre(run):
    plant = run("Events").to(3.6)
    assert (plant["T"], plant["heating"], plant["switched"]) == (approx(1.8, abs=1e-8), False, 3)


def test_the_first_branch_of_a_when_wins(run):
    plant = run("Events")
    assert [plant.to(time)["winner"] for time in (0.25, 0.5, 1.0)] == [0, 2, 1]


@pytest.mark.parametrize("steps", [1, 7, 30])
def test_sample_ticks_once_a_period_whatever_the_step(run, steps):
    plant = run("Events")
    for k in range(1, steps + 1):
        plant.to(3 * k / steps)
    assert (plant["ticks"], plant["held"]) == (31, 7)


def test_start_in_mid_run_and_initial_values_of_discrete_variables(run):
    plant = run("Events", time=1000.05).to(1000.25)
    assert (plant["ticks"], plant["winner"], plant["at_start"], plant["given"]) == (2, 0, 5, 7)


def test_an_event_that_comes_and_goes_within_a_step_is_found(run):
    plant = run("Events").to(10)
    assert plant["window"] == approx(2, rel=1e-6)
    assert plant["wave_time"] == approx(10 / 3, rel=1e-8)


def test_a_wave_is_followed_when_nothing_else_limits_the_step(run, from_text):
    wave = from_text(
        "model M Real x(start=0, fixed=true); equation der(x) = if sin(time) > 0.5 then 1 else 0; end M;"
    )
    assert run(wave).to(200 * pi)["x"] == approx(200 * pi / 3)


def test_rounding_functions(run):
    plant = run("Events").to(1.6)
    assert (plant["sawtooth"], plant["truncated"]) == approx((0.1, 0.4))


def test_inputs_cause_events_but_reading_does_not(run):
    plant = run("Events")
    plant.set({"u": 2, "level": 3, "button": True})
    assert (plant["above"], plant["crossings"], plant["presses"]) == (3, 1, 1)
    plant.set({"u": 0})
    assert (plant.to(0.1)["crossings"], plant["presses"]) == (0, 1)


def test_when_and_reinit_on_array_elements(run, from_text):
    model = from_text("""model M
      Real x[2](each start = 0, each fixed = true), last[2](each start = 0, each fixed = true);
      Integer laps[2](each start = 0, each fixed = true);
    equation
      for i in 1:2 loop
        der(x[i]) = 1;
        when x[i] > 0.75*i then
          reinit(x[i], 0);
          laps[i] = pre(laps[i]) + 1;
          last[i] = time;
        end when;
      end for;
    end M;""")
    plant = run(model).to(2.5)
    names = [f"{name}[{i}]" for name in ("x", "laps", "last") for i in (1, 2)]
    assert [plant[name] for name in names] == approx([0.25, 1, 3, 1, 2.25, 1.5])


def test_streams_and_slices_in_arrays_of_components(run):
    plant = run("Arrays").to(1)
    assert plant["drain.h"] == approx((10 + 2 * 40) / 3 + 1 + 2 + 3)
    assert (plant["mass[1].T"], plant["mass[2].T"]) == approx((exp(-2), exp(-3)))
