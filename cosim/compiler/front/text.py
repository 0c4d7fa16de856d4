"""What only the source text tells: places, nesting, and things that flattening leaves no trace of."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator

from cosim.compiler.front.syntax import FlatModel, unsupported
from cosim.errors import InputError

MAX_NESTING = 100

_PROSE = re.compile(rb'"(?:[^"\\]|\\.)*+"|//[^\n]*+|/\*.*?(?:\*/|\Z)', re.DOTALL)
_WORD = re.compile(r"[A-Za-z_]\w*")
_TOKEN = re.compile(r"[A-Za-z_][\w.]*|[;=()\[\]{}]")
_SUBSCRIPT = re.compile(r"(?=\w\s*+\[((?:[^\[\];]|\[[^\[\];]*+\])*+)\])|\bin\b([^;}\n]*+)")
_CONDITION = re.compile(
    r"\bif\b((?:(?!\b(?:then|if|annotation)\b)[^;])*+)(?:;|annotation)|\bfixed\s*=([^,;)]*)"
)
_SECTION = re.compile(
    r"\bequation\b(.*?)(?=\b(?:equation|algorithm|public|protected|end\s++(?!if\b|for\b|when\b)\w+\s*;))",
    re.DOTALL,
)
_CLASS_END = re.compile(r"\bend\s++(?!if\b|for\b|when\b)\w+\s*;")
_ALLOWED_CALLS = {"connect", "assert", "reinit", "terminate", "annotation"}


class SourceFile:
    """A file with comments and strings blanked out, so that byte offsets still hold."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text
        raw = text.encode()
        self.code = _PROSE.sub(lambda found: b" " * len(found[0]), raw).decode("latin-1")
        self._line_starts = [0, *(found.end() for found in re.finditer(b"\n", raw))]
        self.used_offsets: set[int] = set()

    def place(self, offset: int) -> str:
        return f"{self.name}:{bisect_right(self._line_starts, offset)}"

    def check_nesting(self) -> None:
        depth = 0
        for bracket in re.finditer(r"[(\[{]|([)\]}])", self.code):
            depth += -1 if bracket[1] else 1
            if depth > MAX_NESTING:
                raise InputError(f"{self.place(bracket.start())}: brackets nest deeper than {MAX_NESTING}.")

    def find(self, name: str) -> str | None:
        found = re.search(rf"(?<![\w.]){re.escape(name)}(?!\w)", self.code)
        return self.place(found.start()) if found else None


def structural_parameters(files: Iterable[SourceFile], flat: FlatModel) -> set[str]:
    """Parameters that may size an array, or decide whether a component exists or a start value is fixed.

    It goes by the last part of the name, so it may list too many. That costs a rebuild, never a wrong result.
    """
    counts: set[str] = set()
    any_type: set[str] = set()
    for file in files:
        for found in _SUBSCRIPT.finditer(file.code):
            words = set(_WORD.findall(found[1] or found[2] or ""))
            (any_type if words & {"integer", "div", "if"} else counts).update(words)
        for found in _CONDITION.finditer(file.code):
            any_type.update(_WORD.findall(found[1] or found[2] or ""))
    return {
        name
        for name, declaration in flat.declarations.items()
        if declaration.variability == "parameter"
        and ((last := name.rpartition(".")[2]) in any_type or (last in counts and declaration.type != "Real"))
    }


def refuse_dropped_calls(files: Iterable[SourceFile], flat: FlatModel) -> None:
    """Flattening drops a call that stands as an equation, and an assert under a changing condition."""
    changing = {name.rpartition(".")[2] for name, each in flat.declarations.items() if not each.is_parameter}
    changing.add("time")
    for file in files:
        class_ends = [0, *(found.end() for found in _CLASS_END.finditer(file.code))]
        used = sorted(file.used_offsets)
        for section in _SECTION.finditer(file.code):
            class_start = class_ends[bisect_right(class_ends, section.start()) - 1]
            if bisect_right(used, class_start) == bisect_right(used, section.end()):
                continue
            for name, offset, conditions in _call_equations(section):
                place = file.place(offset)
                if name not in _ALLOWED_CALLS or name == "terminate":
                    raise unsupported(f"the call of {name}() as an equation", place)
                if name == "assert" and "when" not in conditions and conditions & changing:
                    raise unsupported("an assert inside an if-equation", place)


def _call_equations(section: re.Match[str]) -> Iterator[tuple[str, int, set[str]]]:
    """Each equation of the form `name(...);`, with the words in the conditions around it."""
    blocks: list[set[str]] = []
    words: list[re.Match[str]] = []
    depth = 0
    for token in _TOKEN.finditer(section.string, *section.span(1)):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        first = words[0][0] if words else ""
        if (
            depth == 0
            and token[0] in ("then", "loop")
            and first in ("if", "when", "for", "elseif", "elsewhen")
        ):
            if not first.startswith("else"):
                blocks.append(set())
            if first != "for" and blocks:
                blocks[-1].update(word[0].rpartition(".")[2] for word in words)
            words = []
        elif depth == 0 and token[0] == ";":
            if first == "end":
                blocks = blocks[:-1]
            elif len(words) > 1 and words[1][0] == "(" and not _has_equals(words):
                yield first, words[0].start(), set().union(*blocks)
            words = []
        elif words or token[0] != "else":
            words.append(token)


def _has_equals(words: list[re.Match[str]]) -> bool:
    depth = 0
    for word in words:
        depth += (word[0] in "([{") - (word[0] in ")]}")
        if depth == 0 and word[0] == "=":
            return True
    return False
