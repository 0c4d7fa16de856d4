"""rumoca's complaints as messages with a place."""

import re
from itertools import product
from pathlib import Path

import rumoca

from cosim.compiler.front.syntax import unsupported
from cosim.compiler.front.text import SourceFile
from cosim.errors import suggest

TOP = "CosimTop"
CLASS_NAME = re.compile(r"\b(?:model|block|package|class|record|connector|function|type)\s+(\w+)")
# rumoca's words for a construct that it refuses, ours, and how to find it.
_REFUSED = (
    ("function statement", "the while statement", r"\bwhile\b"),
    ("function statement", "the break statement", r"\bbreak\b"),
    ("function return", "the return statement", r"\breturn\b"),
    ("derivative expression", "der() of an expression", r"\bder\s*\((?:[^()\[\]]|\[[^\]]*\])*?[-+*/^(]"),
    ("constant range expression", "a for-equation over a list, not a range,", r"\bin\s*\{"),
    (
        "unresolved",
        "this part of the Modelica Standard Library",
        r"\bModelica\.(?!Units|SIunits|Icons|Constants|Math\b)\w",
    ),
    ("initial algorithm", "an initial algorithm section", r"\binitial\s+algorithm\b"),
)


def explain(complaint: str, model: str, files: list[SourceFile], folder: Path) -> str:
    for file in files:
        if syntax_error := _syntax_error(file):
            return syntax_error
    classes = {name for file in files for name in CLASS_NAME.findall(file.code)}
    for part in model.split("."):
        if part not in classes:
            hint = suggest(part, classes) if files else " Give its file or package folder as the source."
            return f"There is no Modelica class {model}: {part!r} was not found.{hint}"
    for (words, construct, pattern), file in product(_REFUSED, files):
        if words in complaint and (found := re.search(pattern, file.code)):
            return str(unsupported(construct, file.place(found.start())))
    reason = re.sub(rf"{re.escape(str(folder))}[/\\]\w+[/\\]", "", complaint.splitlines()[0])
    reason = re.sub(rf"{TOP} could not be compiled: |\w+ failed: {TOP} failed in \w+: ", "", reason).replace(
        TOP, model
    )[:500]
    reason = reason.partition(" (balance =")[0]
    if unknown := re.search(r"unresolved \w+ reference: '([\w.]+)'", reason):
        known = {word for file in files for word in re.findall(r"[A-Za-z_]\w*", file.code)}
        reason += "." + suggest(last := unknown[1].rpartition(".")[2], known - {last}).partition(" Choose")[0]
    if not re.search(r"\.mo:\d+", reason):
        for name in re.findall(r"['`]([\w.]+)['`]", reason.partition(" Did you")[0]):
            if 0 < len(places := [place for file in files if (place := file.find(name))]) <= 3:
                return f"{' or '.join(places)}: {reason}"
    home = next(
        (file for file in files if model.rpartition(".")[2] in CLASS_NAME.findall(file.code)), files[0]
    )
    return f"{model} ({home.name}) cannot be compiled: {reason}"


def _syntax_error(file: SourceFile) -> str | None:
    for diagnostic in rumoca.validate_source(file.text, filename="source.mo"):
        message = str(diagnostic.message)
        what = re.search(r"× (.*)", message)
        where = re.search(r"\[source\.mo:(\d+):(\d+)\]", message)
        if what and where:
            return f"{file.name}:{where[1]}:{where[2]}: Modelica syntax error: {what[1].strip()[:200]}"
    return None
