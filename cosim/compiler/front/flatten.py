"""Running rumoca on the sources, and turning its complaints into messages with a place."""

import re
from itertools import product
from pathlib import Path

import rumoca

from cosim.compiler.front.rumoca_json import read_flat
from cosim.compiler.front.syntax import FlatModel, unsupported
from cosim.compiler.front.text import SourceFile, refuse_dropped_calls, structural_parameters
from cosim.compiler.front.when_elements import disguise, unmask
from cosim.compiler.sources import Sources
from cosim.errors import InputError, suggest

_TOP = "CosimTop"
_CLASS = re.compile(r"\b(?:model|block|package|class|record|connector|function|type)\s+(\w+)")
# rumoca's words for a construct that it refuses, ours, and how to find it.
_REFUSED = (
    ("function statement", "the while statement", r"\bwhile\b"),
    ("function statement", "the break statement", r"\bbreak\b"),
    ("function return", "the return statement", r"\breturn\b"),
    ("derivative expression", "der() of an expression", r"\bder\s*\((?:[^()\[\]]|\[[^\]]*\])*?[-+*/^(]"),
    ("initial algorithm", "an initial algorithm section", r"\binitial\s+algorithm\b"),
)


def flatten(model: str, modifiers: str, sources: Sources, folder: Path) -> FlatModel:
    """Flatten `model(modifiers)`. The sources are copied to the empty `folder` as UTF-8."""
    files: dict[Path, SourceFile] = {}
    roots = set()
    for root, texts in sources.items():
        for name, text in texts.items():
            path = folder / root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            (original := SourceFile(name, text)).check_nesting()
            files[path] = SourceFile(name, disguise(original))
            path.write_bytes(files[path].text.encode())
            roots.add(path if "/" not in name else folder / root / name.partition("/")[0])
    own = [file for path, file in files.items() if folder / "standard" not in path.parents]
    # rumoca also reads the files beside this one, so it gets a folder to itself.
    top = folder / "top" / f"{_TOP}.mo"
    top.parent.mkdir()
    # It loads only the roots whose names this text mentions.
    mentions = " ".join(
        sorted({name for file in files.values() for name in _CLASS.findall(file.code)} | {"Modelica"})
    )
    files[top] = SourceFile(model, f"model {_TOP} extends {model}({modifiers}); end {_TOP}; // {mentions}")
    try:
        session = rumoca.Session(roots=sorted(map(str, roots)))
        tree = session.loads(files[top].text, model=_TOP, filename=str(top)).to_dict("flat")
    except (rumoca.RumocaError, RuntimeError, ValueError, OSError) as error:
        raise InputError(_explain(str(error), model, own, folder)) from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":
            raise
        hint = "Reductions such as sum(... for i in ...) inside a for-equation are a known cause."
        raise InputError(f"{model}: rumoca, the Modelica front end, gave up: {error}. {hint}") from None
    flat = read_flat(tree, {str(path): file for path, file in files.items()})
    unmask(flat)
    flat.structural |= structural_parameters(own, flat)
    refuse_dropped_calls(own, flat)
    return flat


def _explain(complaint: str, model: str, files: list[SourceFile], folder: Path) -> str:
    for file in files:
        if syntax_error := _syntax_error(file):
            return syntax_error
    classes = {name for file in files for name in _CLASS.findall(file.code)}
    for part in model.split("."):
        if part not in classes:
            hint = suggest(part, classes) if files else " Give its file or package folder as the source."
            return f"There is no Modelica class {model}: {part!r} was not found.{hint}"
    for (words, construct, pattern), file in product(_REFUSED, files):
        if words in complaint and (found := re.search(pattern, file.code)):
            return str(unsupported(construct, file.place(found.start())))
    reason = re.sub(rf"{re.escape(str(folder))}[/\\]\w+[/\\]", "", complaint.splitlines()[0])
    reason = re.sub(
        rf"{_TOP} could not be compiled: |\w+ failed: {_TOP} failed in \w+: ", "", reason
    ).replace(_TOP, model)[:500]
    if not re.search(r"\.mo:\d+", reason):
        for name in re.findall(r"['`]([\w.]+)['`]", reason):
            if 0 < len(places := [place for file in files if (place := file.find(name))]) <= 3:
                return f"{' or '.join(places)}: {reason}"
    home = next((file for file in files if model.rpartition(".")[2] in _CLASS.findall(file.code)), files[0])
    return f"{model} ({home.name}) cannot be compiled: {reason}"


def _syntax_error(file: SourceFile) -> str | None:
    for diagnostic in rumoca.validate_source(file.text, filename="source.mo"):
        message = str(diagnostic.message)
        what = re.search(r"× (.*)", message)
        where = re.search(r"\[source\.mo:(\d+):(\d+)\]", message)
        if what and where:
            return f"{file.name}:{where[1]}:{where[2]}: Modelica syntax error: {what[1].strip()[:200]}"
    return None
