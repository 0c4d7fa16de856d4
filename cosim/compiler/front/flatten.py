"""Running rumoca on the sources."""

from pathlib import Path

import rumoca

from cosim.compiler.front.complaints import CLASS_NAME, TOP, explain
from cosim.compiler.front.rumoca_json import read_flat
from cosim.compiler.front.slices import with_explicit_slices
from cosim.compiler.front.streams import disguise_streams
from cosim.compiler.front.syntax import FlatModel
from cosim.compiler.front.text import SourceFile, refuse_dropped_calls, structural_parameters
from cosim.compiler.front.when_elements import disguise, unmask
from cosim.compiler.sources import Sources
from cosim.errors import InputError


def flatten(model: str, modifiers: str, sources: Sources, folder: Path) -> FlatModel:
    """Flatten `model(modifiers)`. The sources are copied to the empty `folder` as UTF-8."""
    files: dict[Path, SourceFile] = {}
    roots = set()
    for root, texts in sources.items():
        for name, text in texts.items():
            path = folder / root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            (original := SourceFile(name, text)).check_nesting()
            files[path] = SourceFile(name, with_explicit_slices(disguise(original)))
            path.write_bytes(files[path].text.encode())
            roots.add(path if "/" not in name else folder / root / name.partition("/")[0])
    own = [file for path, file in files.items() if folder / "standard" not in path.parents]
    # rumoca also reads the files beside this one, so it gets a folder to itself.
    top = folder / "top" / f"{TOP}.mo"
    top.parent.mkdir()
    # It loads only the roots whose names this text mentions.
    mentions = " ".join(
        sorted({name for file in files.values() for name in CLASS_NAME.findall(file.code)} | {"Modelica"})
    )
    files[top] = SourceFile(model, f"model {TOP} extends {model}({modifiers}); end {TOP}; // {mentions}")
    try:
        session = rumoca.Session(roots=sorted(map(str, roots)))
        tree = session.loads(files[top].text, model=TOP, filename=str(top)).to_dict("flat")
    except (rumoca.RumocaError, RuntimeError, ValueError, OSError) as error:
        if "indexed stream reference" in str(error):
            rewritten = {
                root: {name: disguise_streams(text) for name, text in texts.items()}
                for root, texts in sources.items()
            }
            if rewritten != sources:
                return flatten(model, modifiers, rewritten, folder / "streams")
        raise InputError(explain(str(error), model, own, folder)) from None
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
