import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim.errors import InputError
from cosim.units import conversion, quantity


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("2000 L", "m3", 2.0),
        ("2 m³", "l", 2000.0),
        ("1.5kW", "W", 1500.0),
        ("20 °C", "K", 293.15),
        ("212 degF", "degC", 100.0),
        ("1 kW/(m2.K)", "W.m-2.K-1", 1000.0),
        ("1 kJ/(kg degC)", "J/(kg.K)", 1000.0),
        ("6 L/min", "m3/s", 1e-4),
        ("36 ct/kWh", "EUR/J", 1e-7),
        ("100 €/MWh", "EUR/kWh", 0.1),
        ("15 %", "1", 0.15),
        ("15 %", "", 0.15),
        ("1.8 1/h", "1/s", 5e-4),
        ("180 deg", "rad", 3.141592653589793),
        ("2 d", "s", 172800.0),
        ("1 W/m^2", "W/m**2", 1.0),
        ("3", "kg", 3.0),
    ],
)
def test_quantities(text, unit, expected):
    assert quantity(text, unit) == pytest.approx(expected, rel=1e-13)


def test_a_temperature_difference_has_no_offset():
    assert conversion("degC", "K", difference=True) == (1.0, 0.0)
    assert conversion("degF", "K", difference=True) == pytest.approx((5 / 9, 0.0))


@pytest.mark.parametrize(
    "text",
    ["2 K", "1,5 kW", "1 000 W", "2 Watz", "kW", "1e999 W", "1 W**9**9**9", "1 1**11111**1111", "2 W/"],
)
def test_refusals(text):
    with pytest.raises(InputError):
        quantity(text, "W")


@given(st.text("kWm2.^*/()-1 °C%", max_size=12))
def test_any_text_converts_or_is_refused(unit):
    try:
        assert conversion(unit, "W")[0] > 0
    except InputError as error:
        assert len(str(error)) < 200


def test_equal_units_do_not_load_pint():
    code = "import sys, cosim.units as u; u.quantity('2 W', 'W'); sys.exit('pint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
