import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim.errors import InputError
from cosim.formulas import Formula

TIME = np.array([0.0, 1800.0, 3600.0, 7200.0])
SIGNALS = {
    "P": np.array([1000.0, 0.0, 2000.0, 9000.0]),
    "tank.T[3]": np.array([300.0, 310.0, 290.0, 305.0]),
    "der(x)": np.ones(4),
    "lambda": np.full(4, 2.0),
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("integral(P) / kWh", 2.5),
        ("mean(P)", 1250),
        ("change(tank.T[3])", 5),
        ("highest(tank.T[3]) - lowest(tank.T[ 3 ])", 20),
        ("integral(max(300 - tank.T[3], 0)^2) / hour", 100),
        ("integral(P > 0 and not tank.T[3] < 295)", 1800),
        ("rises(P > 0)", 1),
        ("-2^2 + 1e1", 6),
        ("share(last(P), first(P) - 1000)", 0),
        ("integral(where(time < hour, `der(x)`, lambda))", 3600 + 2 * 3600),
        ("integral(rate(tank.T[3]))", 5),
        ("highest(rate(P))", 7000 / 3600),
        ("integral(1)", 7200),
    ],
)
def test_values_match_a_calculation_on_paper(text, expected):
    assert Formula(text).evaluate(SIGNALS, TIME) == pytest.approx(expected)


def test_candidates_get_the_values_they_would_get_alone():
    formula = Formula("integral(max(x - P, 0)) + change(x) * mean(P) + highest(x - mean(x))")
    x = np.random.default_rng(0).uniform(0, 3000, (4, 4))
    alone = [formula.evaluate(SIGNALS | {"x": column}, TIME) for column in x.T]
    assert formula.evaluate(SIGNALS | {"x": x}, TIME) == pytest.approx(alone)


def test_it_tells_what_it_reads():
    assert Formula("change(a.b) / kWh + last(c[1, 2] * time)").names == ("a.b", "c[1,2]")
    assert not Formula("change(a)^2").rows_needed_all
    assert Formula("last(a - mean(a))").rows_needed_all


@pytest.mark.parametrize("text", ["integral(x < 0)", "integral(where(x, 0, 1))", "share(last(x), 0)"])
def test_a_condition_does_not_hide_nan(text):
    assert math.isnan(Formula(text).evaluate({"x": np.full(4, np.nan)}, TIME))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("intgral(P)", "'integral'"),
        ("last(tank.T[4])", r"tank.T\[3\]"),
        ("P * 2", "time series"),
        ("max(P)", "highest"),
        ("last(P", "brackets"),
        ("last(P) # + 1", "brackets"),
        ("open('x')", "may hold"),
        ("+".join(["1"] * 500), "nested"),
        ("1" * 5000, "longer"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        Formula(text).evaluate(SIGNALS, TIME)


@given(st.lists(st.sampled_from([*"()+-*/^,<`[].'1 ", "P", "last", "max", "not", "e"]), max_size=12))
def test_any_text_gives_a_number_or_a_refusal(pieces):
    try:
        assert isinstance(Formula("".join(pieces)).evaluate(SIGNALS, TIME), float)
    except InputError as error:
        assert "formula" in str(error)
