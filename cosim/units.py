"""Units as Modelica and FMI spell them (`W/(m2.K)`, `degC`, `kg.s-1`), converted by pint."""

import math
import re
from functools import cache, lru_cache
from typing import Any

from cosim.errors import InputError

__all__ = ["conversion", "in_si_base_units", "quantity"]

_LONGEST_UNIT = 80
_NUMBER_WITH_UNIT = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_TOKEN = re.compile(r"\s*(?:([A-Za-z_µμΩ°€%]+)|(1)|(\))|([(/])|([.*·]))")
_EXPONENT = re.compile(r"(?:\^|\*\*)?([+-]?\d)(?!\d)")
_SUPERSCRIPTS = str.maketrans("⁻¹²³⁴−", "-1234-")
# Spellings that pint lacks or reads as something else.
_SPELLINGS = {
    "°C": "degC",
    "°F": "degF",
    "Ohm": "ohm",
    "kOhm": "kiloohm",
    "mOhm": "milliohm",
    "€": "EUR",
    "ct": "cent",
    "%": "percent",
    "Nm": "(N*m)",
    "var": "VA",
    "kvar": "kVA",
    "rev": "revolution",
    "Wp": "W",
    "kWp": "kW",
}
_BASE_UNITS = {
    "[mass]": "kg",
    "[length]": "m",
    "[time]": "s",
    "[current]": "A",
    "[temperature]": "K",
    "[substance]": "mol",
    "[luminosity]": "cd",
}


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("EUR = [currency]")
    registry.define("cent = EUR / 100")
    return registry


def _pint_spelling(unit: str) -> str:
    """Only names, products, quotients and one-digit powers pass, because pint evaluates what it is given."""
    text = unit.strip().translate(_SUPERSCRIPTS).replace("° ", "°").replace("℃", "°C")
    if text in ("", "-"):
        return "dimensionless"
    if len(text) > _LONGEST_UNIT:
        raise ValueError(unit)
    parts: list[str] = []
    position, after_factor = 0, False
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None:
            raise ValueError(unit)
        name, one, closing, opening_or_slash, _ = token.groups()
        position = token.end()
        if after_factor and (name or opening_or_slash == "("):
            parts.append("*")
        if after_factor and one:
            raise ValueError(unit)
        parts.append(_SPELLINGS.get(name, name) or one or closing or opening_or_slash or "*")
        after_factor = bool(name or one or closing)
        if (name or closing) and (exponent := _EXPONENT.match(text, position)):
            parts.append(f"**({exponent[1]})")
            position = exponent.end()
        elif parts[-2:] == ["*", "*"]:
            raise ValueError(unit)
    return "".join(parts)


def _parse(unit: str) -> Any:
    try:
        return _registry().parse_units(_pint_spelling(unit))
    except Exception as error:  # pint's parser raises many kinds
        raise InputError(
            f"Unknown unit {unit[:_LONGEST_UNIT]!r}. Write units like kW, degC, m3, L/min or W/(m2.K)."
        ) from error


def _in_base_units(unit: Any) -> tuple[float, float]:
    zero, one = (_registry().Quantity(value, unit) for value in (0.0, 1.0))
    return float((one - zero).to_base_units().magnitude), float(zero.to_base_units().magnitude)


@lru_cache(maxsize=1024)
def conversion(source: str, target: str, difference: bool = False) -> tuple[float, float]:
    """`(factor, offset)` such that `factor * x + offset` is `x` in the target unit.

    A `difference` of two temperatures has no offset. An empty unit means a pure number.
    """
    if source == target or {source, target} <= {"", "1", "-"}:
        return 1.0, 0.0
    if {source, target} == {"degC", "K"}:  # so common that it should not cost pint's start-up
        return 1.0, 0.0 if difference else 273.15 if target == "K" else -273.15
    given, wanted = _parse(source), _parse(target)
    if given.dimensionality != wanted.dimensionality:
        raise InputError(f"Cannot convert {source or '1'} to {target or '1'}: they measure different things.")
    try:
        (scale, zero), (target_scale, target_zero) = _in_base_units(given), _in_base_units(wanted)
    except (ArithmeticError, TypeError) as error:
        raise InputError(f"Cannot convert {source} to {target}.") from error
    # Fifteen digits drop the rounding of pint's detour through base units, so that 2000 L are exactly 2 m3.
    factor = float(f"{scale / target_scale:.15g}")
    offset = 0.0 if difference else float(f"{(zero - target_zero) / target_scale:.15g}")
    if not (0 < factor < math.inf):
        raise InputError(f"Cannot convert {source} to {target}.")
    return factor, offset


def quantity(value: float | str, unit: str, difference: bool = False) -> float:
    """`value` in `unit`. A bare number is taken to be in it already; text such as "2000 L" is converted."""
    if isinstance(value, str):
        match = _NUMBER_WITH_UNIT.fullmatch(value) if len(value) < 200 else None
        if match is None or match[2].startswith((",", ".")) or re.match(r"\d(?!/)", match[2]):
            raise InputError(f'{value[:80]!r} is not a number with a unit. Write it like 2.5 or "2000 L".')
        factor, offset = conversion(match[2], unit, difference) if match[2] else (1.0, 0.0)
        value = float(match[1]) * factor + offset
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number.")
    return float(value)


def in_si_base_units(unit: str) -> dict[str, float] | None:
    """Exponents, factor and offset as FMI lists them; None for what SI cannot express, such as a currency."""
    try:
        parsed = _parse(unit)
        factor, offset = _in_base_units(parsed)
        exponents: dict[str, float] = {
            _BASE_UNITS[each]: round(power) for each, power in parsed.dimensionality.items()
        }
    except (InputError, KeyError, ArithmeticError, TypeError):
        return None
    return exponents | {"factor": float(f"{factor:.15g}"), "offset": offset}
