import math

import pytest

from cosim.errors import InputError, RunError
from cosim.master import FmuSettings, System
from tests.fmi.foreign import run

TANKS = """
model Tanks
  parameter Integer n = 1;
  parameter Real V(unit = "m3", min = 0) = 1;
  parameter Real tau = 2 * V;
  Real x[n](each start = 1, each fixed = true);
  output Real total = sum(x);
equation
  der(x) = -x / tau;
  assert(time < 4.5, "the tanks ran dry");
end Tanks;
"""


@pytest.fixture(scope="module")
def tanks(tmp_path_factory):
    (source := tmp_path_factory.mktemp("modelica") / "Tanks.mo").write_text(TANKS)
    return lambda **settings: {"a": FmuSettings(model="Tanks", source=source, **settings)}


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize("interface", ["co-simulation", "model-exchange"])
def test_structural_and_ordinary_parameters_both_arrive(tanks, fmi, interface):
    frame = run(tanks(fmi=fmi, interface=interface), parameters={"a.n": 3, "a.V": "2000 L"})
    assert frame["a.total"].iloc[-1] == pytest.approx(3 * math.exp(-3 / 4), rel=1e-5)


def test_a_calculated_parameter_names_what_to_set(tanks):
    with pytest.raises(InputError, match="Set V instead"):
        System(tanks(), parameters={"a.n": 3, "a.tau": 1})


def test_a_modelica_assert_reaches_the_user(tanks):
    with pytest.raises(RunError, match=r"FMU 'a' failed at t = 4.*the tanks ran dry"):
        run(tanks(), steps=6, parameters={"a.n": 3})
