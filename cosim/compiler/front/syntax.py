"""A flat Modelica model, independent of the tool that flattened it."""

from __future__ import annotations

from dataclasses import dataclass, field

from cosim.errors import InputError


def unsupported(construct: str, place: str) -> InputError:
    return InputError(
        f"{place}: {construct} is not supported by the built-in compiler. "
        "Rewrite it, or export with --compiler openmodelica."
    )


@dataclass(frozen=True)
class Literal:
    value: float | str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    """An operator (`+`, `<`, `not`, `{}`, `:`) or a built-in function (`der`, `sum`)."""

    name: str
    arguments: tuple[Expression, ...]
    place: str


@dataclass(frozen=True)
class FunctionCall:
    name: str
    arguments: tuple[Expression, ...]
    place: str


@dataclass(frozen=True)
class Choice:
    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(frozen=True)
class Indexed:
    """`None` among the subscripts stands for a colon."""

    base: Expression
    subscripts: tuple[Expression | None, ...]


@dataclass(frozen=True)
class Field:
    base: Expression
    name: str


@dataclass(frozen=True)
class Comprehension:
    element: Expression
    index: str
    over: Expression


@dataclass(frozen=True)
class Outputs:
    """The left side of `(a, , c) = f(x)`."""

    targets: tuple[Expression | None, ...]


Expression = Literal | Name | Call | FunctionCall | Choice | Indexed | Field | Comprehension | Outputs


@dataclass(frozen=True)
class Assign:
    target: Expression
    value: Expression
    place: str


@dataclass(frozen=True)
class Reinit:
    state: Expression
    value: Expression
    place: str


@dataclass(frozen=True)
class Assert:
    condition: Expression
    message: Expression
    warning: bool
    place: str


@dataclass(frozen=True)
class If:
    condition: Expression
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...]
    place: str


@dataclass(frozen=True)
class For:
    index: str
    over: Expression
    body: tuple[Statement, ...]
    place: str


Statement = Assign | Reinit | Assert | If | For


@dataclass(frozen=True)
class Equation:
    residual: Expression
    place: str
    indices: dict[str, float] = field(default_factory=dict)
    """The values of the for-indices that the residual still mentions."""


@dataclass(frozen=True)
class When:
    """A when clause and its elsewhen branches, in order of priority."""

    branches: tuple[tuple[Expression, tuple[Statement, ...]], ...]
    place: str


@dataclass(frozen=True)
class Local:
    """An input, output or protected variable of a function. `None` in the shape is any size."""

    name: str
    shape: tuple[Expression | None, ...]
    default: Expression | None
    is_record: bool


@dataclass(frozen=True)
class Function:
    inputs: tuple[Local, ...]
    outputs: tuple[Local, ...]
    protected: tuple[Local, ...]
    body: tuple[Statement, ...]
    is_constructor: bool


@dataclass(frozen=True)
class Declaration:
    name: str
    type: str
    """Real, Integer, Boolean or String. An enumeration is an Integer with `literals`."""
    literals: tuple[str, ...]
    variability: str
    """constant, parameter, discrete or continuous."""
    causality: str
    """input or output at the top level, otherwise local."""
    shape: tuple[int, ...]
    binding: Expression | None
    start: Expression | None
    fixed: tuple[bool, ...]
    minimum: Expression | None
    maximum: Expression | None
    nominal: Expression | None
    unit: str
    quantity: str
    is_difference: bool
    """A difference of temperatures, whose unit converts without an offset."""
    description: str
    final: bool
    is_flow: bool
    place: str

    @property
    def is_parameter(self) -> bool:
        return self.variability in ("constant", "parameter")


@dataclass
class FlatModel:
    description: str
    declarations: dict[str, Declaration]
    records: dict[str, tuple[str, ...]]
    enumeration_values: dict[str, int]
    functions: dict[str, Function]
    equations: list[Equation]
    initial_equations: list[Equation]
    whens: list[When]
    asserts: list[Assert]
    initial_asserts: list[Assert]
    flow_balances: list[dict[str, bool]]
    """The flows that each connection sums; true for one of an inside connector."""
    port_variables: dict[str, bool]
    """The potentials and flows of the top level's physical connectors; true for a flow."""
    structural: set[str] = field(default_factory=set)
    """Parameters whose values shaped the flat model."""
