"""Copying CasADi expressions onto a tape."""

from collections.abc import Sequence

import casadi as ca

from cosim.compiler.front.values import Scalar
from cosim.compiler.tape import Tape

_SAME_NAME = "add sub mul div neg lt le eq ne not and or sqrt exp log pow sin cos tan asin acos atan atan2 sinh cosh tanh floor ceil fabs sign"  # fmt: skip
_OPERATIONS = {getattr(ca, f"OP_{name.upper()}"): name for name in _SAME_NAME.split()} | {
    ca.OP_CONSTPOW: "pow"
}


def record(tape: Tape, slots: Scalar, expressions: Sequence[Scalar]) -> list[int]:
    """The node of each expression, where `slots` is the column of all symbols."""
    if not expressions:
        return []
    function = ca.Function("record", [slots], [ca.densify(ca.vcat([ca.SX(each) for each in expressions]))])
    nodes = [0] * len(expressions)
    work: dict[int, int] = {}
    for k in range(function.n_instructions()):
        code, sources, targets = (
            function.instruction_id(k),
            function.instruction_input(k),
            function.instruction_output(k),
        )
        if code == ca.OP_OUTPUT:
            nodes[targets[1]] = tape.number(work[sources[0]])
        elif code == ca.OP_INPUT:
            work[targets[0]] = tape.slot(sources[1])
        elif code == ca.OP_CONST:
            work[targets[0]] = tape.const(function.instruction_constant(k))
        else:
            work[targets[0]] = _operation(tape, code, [work[source] for source in sources])
    return nodes


def _operation(tape: Tape, code: int, operands: list[int]) -> int:
    match code:
        case ca.OP_SQ:
            return tape.apply("mul", operands[0], operands[0])
        case ca.OP_TWICE:
            return tape.apply("mul", tape.const(2), operands[0])
        case ca.OP_INV:
            return tape.apply("div", tape.const(1), operands[0])
        case ca.OP_IF_ELSE_ZERO:
            return tape.apply("select", *operands, tape.const(0))
    return tape.apply(_OPERATIONS[code], *operands)
