"""A way past rumoca's refusal of `x[i] = ...` and `reinit(x[i], ...)` in a when clause.

Each is disguised as an assert with a marker for its message, and read back afterwards. An equation
such as `x[i] = x[i]` after the clause keeps the count of equations right, and is dropped again.
"""

import re
from dataclasses import replace

from cosim.compiler.front import syntax as s
from cosim.compiler.front.text import SourceFile

_CLAUSE = re.compile(r"\bwhen\b.*?\bend\s+when\s*;", re.DOTALL)
_ELEMENT = r"([\w.]++\s*+\[[^;=\]]*+\])"
_BODY = r"(?:(?<=;)|(?<=\bthen)|(?<=\belse))\s*+"
_STATEMENT = re.compile(rf"{_BODY}(?:{_ELEMENT}\s*=(?!=)([^;]*+);|reinit\s*\(\s*{_ELEMENT}\s*,([^;]*)\)\s*;)")
_ASSIGN, _REINIT = "@assign", "@reinit"


def disguise(file: SourceFile) -> str:
    """The file's text, with every line where it was."""
    raw = file.text.encode()
    edits = []
    for clause in _CLAUSE.finditer(file.code):
        assigned: dict[str, None] = {}
        for found in _STATEMENT.finditer(file.code, *clause.span()):
            target, value, marker = (
                (found[1], found[2], _ASSIGN) if found[1] else (found[3], found[4], _REINIT)
            )
            start = found.end() - len(found[0].lstrip())
            target, value = (" ".join(each.split()) for each in (target, value))
            line_ends = "\n" * raw.count(b"\n", start, found.end())
            edits.append((start, found.end(), f'assert(({target}) > ({value}), "{marker}");{line_ends}'))
            assigned |= {target.replace(" ", ""): None} if found[1] else {}
        edits.append((clause.end(), clause.end(), "".join(_placeholder(each, file) for each in assigned)))
    for start, end, text in reversed(edits):
        raw = raw[:start] + text.encode() + raw[end:]
    return raw.decode()


def _placeholder(target: str, file: SourceFile) -> str:
    """rumoca wants `pre` for a variable that is declared discrete, and refuses it for any other."""
    name = re.escape(target.partition("[")[0].rpartition(".")[2])
    discrete = re.search(rf"\b(?:Integer|Boolean|discrete)\b[^;]*\b{name}\b", file.code)
    return f" {target} = pre({target});" if discrete else f" {target} = {target};"


def unmask(flat: s.FlatModel) -> None:
    flat.whens = [
        replace(when, branches=tuple((condition, _unmasked(body)) for condition, body in when.branches))
        for when in flat.whens
    ]
    flat.equations = [each for each in flat.equations if not _is_placeholder(each.residual)]


def _unmasked(statements: tuple[s.Statement, ...]) -> tuple[s.Statement, ...]:
    def unmasked(statement: s.Statement) -> s.Statement:
        match statement:
            case s.Assert(s.Call(">", (target, value)), s.Literal(marker)) if marker in (_ASSIGN, _REINIT):
                return (s.Assign if marker == _ASSIGN else s.Reinit)(target, value, statement.place)
            case s.If(condition, then, otherwise, place):
                return s.If(condition, _unmasked(then), _unmasked(otherwise), place)
        return statement

    return tuple(map(unmasked, statements))


def _is_placeholder(residual: s.Expression) -> bool:
    match residual:
        case s.Call("-", (s.Indexed() as left, s.Call("pre", (right,)) | right)):
            return left == right
    return False
