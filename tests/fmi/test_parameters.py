import math

import pytest

from cosim.errors import InputError
from cosim.fmi import check_parameters, read_fmu
from cosim.master import System
from tests.fmi.foreign import c_fmu, configured, var

TYPES = """<TypeDefinitions>
<SimpleType name="Volume"><Real unit="m3" min="0.1" max="50"/></SimpleType>
<SimpleType name="Fuel"><Enumeration>
<Item name="gas" value="1"/><Item name="oil" value="2"/></Enumeration></SimpleType>
</TypeDefinitions>"""


@pytest.fixture(scope="module")
def tank():
    variables = {
        "tank.V": var("parameter", 1, declaredType="Volume"),
        "tank.m": var("calculatedParameter", description="Mass (set through: tank.V, rho)"),
        "band": var("parameter", 1, unit="K", relativeQuantity="true"),
        "layers": var("parameter", 1, "Integer"),
        "on": var("parameter", "false", "Boolean"),
        "fuel": var("parameter", 1, "Enumeration", declaredType="Fuel"),
    } | {f"T[{row},{column}]": var("parameter", 0, unit="K") for row in (1, 2) for column in (1, 2)}
    return c_fmu(variables, binary=False, extra_xml=TYPES)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"tank.V": "2000 L"}, [2.0]),
        ({"band": "5 degC"}, [5.0]),
        ({"layers": 3.0, "on": True, "fuel": "oil"}, [3, True, 2]),
        ({"T": [[1, 2], ["0 degC", 4]]}, [1, 2, 273.15, 4]),
        ({"T": 5, "T[2,1]": 6}, [5, 5, 6, 5]),
    ],
)
def test_values(tank, given, expected):
    assert list(check_parameters(read_fmu(tank), given)[1].values()) == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"tank.v": 1}, "Did you mean 'a.tank.V'"),
        ({"tank.V": "20 L"}, "0.02 m3 is below its minimum of 0.1 m3"),
        ({"tank.V": 51}, "above its maximum"),
        ({"tank.V": "2 kg"}, "Cannot convert kg to m3"),
        ({"tank.V": math.nan}, "not a finite"),
        ({"tank.V": True}, "not a number"),
        ({"tank.V": 10**400}, "tank.V"),
        ({"tank.m": 1}, "calculated by the model and cannot be set. Set tank.V, rho instead"),
        ({"layers": 2.5}, "not a whole number"),
        ({"layers": 2**31}, "does not fit"),
        ({"on": "no"}, "true or false"),
        ({"fuel": "oyl"}, "Did you mean 'oil'"),
        ({"T": [1, 2, 3, 4]}, "do not have that shape"),
    ],
)
def test_refusals(tank, given, message):
    with pytest.raises(InputError, match=message):
        System({"a": configured(tank)}, parameters={f"a.{name}": value for name, value in given.items()})


def test_the_scenarios_parameters_override_the_fmus_own_and_may_be_nested(tank):
    system = System({"a": configured(tank, tank={"V": 2}, layers=4)}, parameters={"a": {"layers": 5}})
    assert system.members["a"].setup.parameters == {"tank.V": 2, "layers": 5}
