"""Declarations as scalar elements: which are symbols, which are folded in, and their attributes."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from itertools import cycle

import casadi as ca

from cosim.compiler.front import syntax as s
from cosim.compiler.front import values as v
from cosim.compiler.front.evaluate import Scope, at
from cosim.compiler.front.values import ModelFault, Scalar, Value
from cosim.errors import InputError

MAX_VARIABLES = 100_000


@dataclass
class Element:
    name: str
    declaration: s.Declaration
    role: str
    """constant, structural, parameter (settable), calculated, free (initialised), input or unknown."""
    value: Scalar
    discrete: bool
    start: Scalar = 0.0
    fixed: bool = False
    minimum: float | None = None
    maximum: float | None = None
    nominal: float | None = None

    @property
    def place(self) -> str:
        return self.declaration.place


def _names_in(node: object) -> Iterator[str]:
    if isinstance(node, s.Name):
        yield node.name
    elif isinstance(node, tuple):
        for part in node:
            yield from _names_in(part)
    elif is_dataclass(node):
        for each in fields(node):
            yield from _names_in(getattr(node, each.name))


def _targets(target: s.Expression | None) -> Iterator[str]:
    match target:
        case s.Outputs(targets):
            yield from (name for each in targets for name in _targets(each))
        case s.Indexed(s.Name(name), subscripts) if all(isinstance(each, s.Literal) for each in subscripts):
            indices = (f"{each.value:g}" for each in subscripts if isinstance(each, s.Literal))
            yield f"{name}[{','.join(indices)}]"
        case _:
            yield from _names_in(target)


def _assigned_in(statements: Sequence[s.Statement]) -> Iterator[str]:
    for statement in statements:
        if isinstance(statement, s.Assign):
            yield from _targets(statement.target)
        elif isinstance(statement, s.If):
            yield from _assigned_in(statement.then + statement.otherwise)


class Variables:
    def __init__(self, flat: s.FlatModel, structural: set[str], scope: Callable[[str], Scope]) -> None:
        self._flat = flat
        self._scope = scope
        self._values: dict[str, Value] = {}
        self._pending: set[str] = set()
        self._in_when = {
            name for when in flat.whens for _, body in when.branches for name in _assigned_in(body)
        }
        self._structural = {root for name in structural for root in self.origins(name)}
        self.elements: dict[str, Element] = {}

    def _parameters_in(self, name: str) -> list[str]:
        """The parameters that a binding mentions."""
        declarations = self._flat.declarations
        pending = list(_names_in(declarations[name].binding))
        found = []
        while pending:
            each = pending.pop()
            if each in declarations:
                found += [each] if declarations[each].variability == "parameter" else []
            elif each in self._flat.records:
                pending += [f"{each}.{field}" for field in self._flat.records[each]]
            elif each.endswith("]"):
                pending.append(each.rpartition("[")[0])
        return found

    def origins(self, name: str) -> list[str]:
        """The parameters with values of their own from which this one is calculated, or else itself."""
        seen = {name}
        pending = [name]
        roots = []
        while pending:
            sources = self._parameters_in(current := pending.pop())
            roots += [] if sources else [current]
            pending += [source for source in sources if source not in seen]
            seen.update(sources)
        return sorted(set(roots))

    def declare_all(self) -> None:
        for name, declaration in self._flat.declarations.items():
            self.value(name)
            if len(self.elements) > MAX_VARIABLES:
                raise InputError(
                    f"{declaration.place}: the model is over the limit of {MAX_VARIABLES:,} variables."
                )
        self.elements = {
            each: self.elements[each]
            for name, declaration in self._flat.declarations.items()
            for each in v.element_names(name, declaration.shape)
        }
        for declaration in self._flat.declarations.values():
            if declaration.type != "String":
                with at(declaration.place):
                    self._add_attributes(declaration)

    def value(self, name: str) -> Value:
        if name in self._values:
            return self._values[name]
        if declaration := self._flat.declarations.get(name):
            if name in self._pending:
                raise InputError(f"{declaration.place}: the parameter {name} depends on itself.")
            self._pending.add(name)
            with at(declaration.place):
                self._values[name] = self._declare(declaration)
            return self._values[name]
        if name in self._flat.enumeration_values:
            return float(self._flat.enumeration_values[name])
        if name in self._flat.records:
            return {field: self.value(f"{name}.{field}") for field in self._flat.records[name]}
        if name in self._parts:
            self._values[name] = self._component(name)
            return self._values[name]
        if indexed := re.fullmatch(r"(.*)\[([\d, ]+)\]", name):
            subscripts = tuple(s.Literal(float(index)) for index in indexed[2].split(","))
            return self._scope("").value(s.Indexed(s.Name(indexed[1]), subscripts))
        raise ModelFault(f"{name} cannot be resolved to a variable")

    @cached_property
    def _parts(self) -> dict[str, dict[str, None]]:
        """For each component, and each array of components, what may follow its name: `.x` or `[1]`."""
        parts: dict[str, dict[str, None]] = {}
        for name in self._flat.declarations:
            for part in re.finditer(r"\.\w+|\[[\d,]+\]", name):
                parts.setdefault(name[: part.start()], {})[part[0]] = None
        return parts

    def _component(self, name: str) -> Value:
        parts = list(self._parts[name])
        if parts[0].startswith("."):
            return {part[1:]: self.value(name + part) for part in parts}
        shape = max([int(index) for index in part[1:-1].split(",")] for part in parts)
        return v.nested(shape, (self.value(each) for each in v.element_names(name, shape)))

    def _role(self, declaration: s.Declaration) -> str:
        if not declaration.is_parameter:
            if declaration.type == "String":
                raise s.unsupported(f"the String variable {declaration.name}", declaration.place)
            return "input" if declaration.causality == "input" else "unknown"
        if declaration.variability == "constant":
            return "constant"
        if declaration.binding is None and declaration.fixed and not all(declaration.fixed):
            return "free"
        if declaration.final or self._parameters_in(declaration.name):
            return "calculated"
        return (
            "structural"
            if declaration.name in self._structural or declaration.type == "String"
            else "parameter"
        )

    def _declare(self, declaration: s.Declaration) -> Value:
        role = self._role(declaration)
        names = v.element_names(declaration.name, declaration.shape)
        if role in ("constant", "structural", "calculated"):
            values = self._spread(declaration.binding or declaration.start, declaration)
        else:
            values = [ca.SX.sym(name) for name in names]
        discrete = declaration.variability == "discrete" or declaration.name in self._in_when
        for name, value in zip(names, values, strict=True):
            self.elements[name] = Element(name, declaration, role, value, discrete or name in self._in_when)
        return v.nested(declaration.shape, iter(values))

    def _spread(self, expression: s.Expression | None, declaration: s.Declaration) -> list[Scalar]:
        """One value for each element."""
        value = 0.0 if expression is None else self._scope(declaration.place).value(expression)
        count = len(v.element_names("", declaration.shape))
        values = v.scalars(value) if isinstance(value, list) else [value] * count
        if len(values) != count:
            raise ModelFault(f"{declaration.name} has {count} elements but is given {len(values)} values")
        return values

    def _add_attributes(self, declaration: s.Declaration) -> None:
        elements = [self.elements[name] for name in v.element_names(declaration.name, declaration.shape)]
        own_value = declaration.is_parameter or declaration.causality == "input"
        starts = self._spread((declaration.binding if own_value else None) or declaration.start, declaration)
        for element, start, fixed in zip(
            elements, starts, cycle(declaration.fixed or (False,)), strict=False
        ):
            element.start, element.fixed = start, fixed
            if declaration.literals:
                element.minimum, element.maximum = 1.0, float(len(declaration.literals))
                element.start = start or 1.0 if v.known(start) else start
        for attribute in ("minimum", "maximum", "nominal"):
            if (expression := getattr(declaration, attribute)) is not None:
                for element, value in zip(elements, self._spread(expression, declaration), strict=True):
                    self._set_attribute(element, attribute, value)

    def _set_attribute(self, element: Element, attribute: str, value: Scalar) -> None:
        if v.known(value):
            setattr(element, attribute, value if abs(value) < 1e59 else None)
        elif attribute == "nominal":
            element.nominal = self.at_defaults(value)
        elif element.declaration.is_parameter:
            # A bound that moves with other parameters cannot stand in the model description.
            outside = element.value < value if attribute == "minimum" else element.value > value
            message = (f"{element.name} is ", element.value, f", beyond its {attribute} ", value)
            self._scope(element.place).model.require(outside, message, False, element.place)

    def at_defaults(self, value: Scalar) -> float:
        """The value of a parameter expression when no parameter is changed."""
        if v.known(value):
            return float(value)
        symbols = ca.symvar(value)
        defaults = []
        for symbol in symbols:
            element = self.elements.get(symbol.name())
            if element is None or element.role != "parameter":
                return 0.0
            declaration = element.declaration
            position = v.element_names(declaration.name, declaration.shape).index(element.name)
            defaults.append(self._spread(declaration.binding or declaration.start, declaration)[position])
        return float(ca.substitute(value, ca.vcat(symbols), ca.SX(ca.DM(defaults))))
