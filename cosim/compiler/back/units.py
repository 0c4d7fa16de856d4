"""Units in terms of SI base units, so that an importer can check and convert them."""

from collections.abc import Iterable

from cosim.errors import InputError
from cosim.units import _in_base_units, _parse

_BASE = {"[mass]": "kg", "[length]": "m", "[time]": "s", "[current]": "A", "[temperature]": "K", "[substance]": "mol", "[luminosity]": "cd"}  # fmt: skip


def unit_definitions(names: Iterable[str]) -> dict[str, dict[str, float] | None]:
    """None stands for a unit that SI cannot express, such as a currency."""
    return {name: _definition(name) for name in sorted(set(names) - {""})}


def _definition(name: str) -> dict[str, float] | None:
    try:
        unit = _parse(name)
        factor, offset = _in_base_units(unit)
        exponents: dict[str, float] = {
            _BASE[each]: round(power) for each, power in unit.dimensionality.items()
        }
    except (InputError, KeyError, ArithmeticError, TypeError):
        return None
    return exponents | {"factor": float(f"{factor:.15g}"), "offset": offset}
