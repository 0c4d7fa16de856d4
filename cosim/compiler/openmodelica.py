"""Export through OpenModelica, for models that need the whole language."""

import json
import logging
import os
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.compiler.modifiers import modifier_list
from cosim.compiler.sources import collect, entry_files
from cosim.compiler.translation import check_model_name
from cosim.errors import InputError

_OPTIONS = [
    "--fmiFlags=s:cvode",  # the default is one explicit Euler step for each communication step
    "--fmiFilter=internal",  # protected variables can be read, as in our own FMUs
]
_ERROR_LINE = re.compile(r"^\d+: \[\w+:error:-?\d+\] \[(.*?):(?:true|false):(\d+)(?::\d+){3}\] (.*)", re.M)

# OMPython logs what it also raises, and Python prints a record that no handler takes.
logging.getLogger("OMPython").addHandler(logging.NullHandler())


def write_fmu(
    model: str, sources: Sequence[Path], fmi: int, parameters: Mapping[str, Any], target: Path
) -> None:
    check_model_name(model)
    if fmi != 2:
        raise InputError("OpenModelica exports FMI 2.0 only. Use --fmi 2, or the built-in compiler.")
    home = _installation()
    try:
        import OMPython
    except ImportError:
        raise InputError("OMPython is missing: pip install 'home-cosim[openmodelica]'") from None
    with tempfile.TemporaryDirectory(prefix="cosim-omc-", ignore_cleanup_errors=True) as scratch:
        collected = collect(model, sources)
        files = entry_files(sources, collected)
        name = model.replace(".", "_")
        if parameters:
            modifiers = modifier_list({key: _literal(key, value) for key, value in parameters.items()})
            files.append(Path(scratch, f"{name}_set.mo"))
            files[-1].write_text(f"model {name}_set extends {model}({modifiers}); end {name}_set;", "utf-8")
        paths, has_subset = [_passable(file) for file in files], False
        try:
            system = OMPython.ModelicaSystemOMC(_OPTIONS, work_directory=scratch, omhome=str(home))
            _load_dependencies(system, paths)
            standard = collected.get("standard")
            if standard and not _has_standard_library(system):
                paths.insert(0, _passable(write_standard_subset(standard, Path(scratch))))
                has_subset = True
            system.model(model_name=f"{name}_set" if parameters else model, libraries=paths, build=False)
            built = system.convertMo2Fmu(version="2.0", fmuType="me_cs", fileNamePrefix=name)
        except (OMPython.ModelicaSystemError, OMPython.OMSessionException) as error:
            causes = _causes(str(error), has_subset)
            raise InputError(f"OpenModelica could not export {model}: {causes}") from error
        shutil.copyfile(built.as_posix(), target)


def write_standard_subset(texts: Mapping[str, str], folder: Path) -> Path:
    """The built-in compiler's part of the standard library as a package. Returns the file to load."""
    package = folder / "Modelica" / "package.mo"
    package.parent.mkdir()
    package.write_text('package Modelica annotation(version="4.0.0"); end Modelica;', "utf-8")
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    return package


def _installation() -> Path:
    """The folder that holds bin/omc. OMPython waits five minutes for an omc that does not start."""
    home = os.environ.get("OPENMODELICAHOME")
    program = shutil.which("omc", path=Path(home, "bin") if home else None)
    if program is None:
        place = f" in OPENMODELICAHOME, {home}" if home else ""
        raise InputError(
            f"OpenModelica's compiler omc was not found{place}. Install it from "
            "https://openmodelica.org/download/ or as conda-forge's omcompiler, "
            "and put it on the PATH or set OPENMODELICAHOME."
        )
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        raise InputError("OpenModelica does not serve OMPython as root. Export as an ordinary user.")
    return Path(program).resolve().parents[1]


def _load_dependencies(system: Any, paths: Sequence[str]) -> None:
    """Offline, omc reports a failed download even for a library that it has. Real errors come again later."""
    for path in paths:
        system.sendExpression(f'loadFile("{path}")', raise_on_error=False)


def _has_standard_library(system: Any) -> bool:
    calls = ("isPackage(Modelica)", "loadModel(Modelica)")  # a `uses` annotation may have chosen a version
    return any(system.sendExpression(call, raise_on_error=False) for call in calls)


def _passable(file: Path) -> str:
    if re.search(r'["\\]', path := file.as_posix()):
        raise InputError(f"OMPython cannot pass on a path with a quote or a backslash: {path}")
    return path


def _causes(message: str, has_subset: bool) -> str:
    """omc's errors with file and line, without OMPython's account of the call."""
    errors = [f"{file}:{line}: {text}" if file else text for file, line, text in _ERROR_LINE.findall(message)]
    causes = ("\n".join(errors) or message)[:1000]
    if has_subset and re.search(r"\bModelica\.", causes):
        causes += "\nOpenModelica found no Modelica Standard Library, and had only the built-in part of it."
    if re.search("imbalanced number|structurally singular|without time-dependent", causes):
        causes += "\nIf the model has open ports, export a model that connects them: Modelica closes them."
    return causes


def _literal(name: str, value: object) -> str:
    if isinstance(value, list):
        return "{" + ", ".join(_literal(name, each) for each in value) + "}"
    if not isinstance(value, int | float) or not re.fullmatch(r"\w+(\.\w+)*", name, re.ASCII):
        raise InputError(
            f"With OpenModelica, {name} takes a plain number in its declared unit, true or false."
        )
    return json.dumps(value)
