"""Export through OpenModelica, for models that need the whole language."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.compiler.modifiers import modifier_list
from cosim.compiler.sources import entry_files
from cosim.compiler.translation import check_model_name
from cosim.errors import InputError


def write_fmu(
    model: str, sources: Sequence[Path], fmi: int, parameters: Mapping[str, Any], target: Path
) -> None:
    check_model_name(model)
    if fmi != 2:
        raise InputError("OpenModelica exports FMI 2.0 only. Use --fmi 2, or the built-in compiler.")
    if not (os.environ.get("OPENMODELICAHOME") or shutil.which("omc")):
        raise InputError(
            "OpenModelica's compiler omc was not found. Install it from https://openmodelica.org/download/, "
            "and put it on the PATH or set OPENMODELICAHOME."
        )
    try:
        import OMPython
    except ImportError:
        raise InputError("OMPython is missing: pip install 'home-cosim[openmodelica]'") from None
    with tempfile.TemporaryDirectory(prefix="cosim-omc-", ignore_cleanup_errors=True) as scratch:
        files = entry_files(model, sources)
        name = model.replace(".", "_")
        if parameters:
            modifiers = modifier_list({key: _literal(key, value) for key, value in parameters.items()})
            files.append(Path(scratch, f"{name}_set.mo"))
            files[-1].write_text(f"model {name}_set extends {model}({modifiers}); end {name}_set;", "utf-8")
        paths = [file.as_posix() for file in files]
        for path in (path for path in paths if re.search(r'["\\]', path)):
            raise InputError(f"OMPython cannot pass on a path with a quote or a backslash: {path}")
        try:
            system = OMPython.ModelicaSystemOMC(command_line_options=[], work_directory=scratch)
            system.model(model_name=f"{name}_set" if parameters else model, libraries=paths, build=False)
            built = system.convertMo2Fmu(version="2.0", fmuType="me_cs", fileNamePrefix=name)
        except (OMPython.ModelicaSystemError, OMPython.OMSessionException) as error:
            raise InputError(f"OpenModelica could not export {model}: {str(error)[:1000]}") from error
        shutil.copyfile(built.as_posix(), target)


def _literal(name: str, value: object) -> str:
    if isinstance(value, list):
        return "{" + ", ".join(_literal(name, each) for each in value) + "}"
    if not isinstance(value, int | float) or not re.fullmatch(r"\w+(\.\w+)*", name, re.ASCII):
        raise InputError(
            f"With OpenModelica, {name} takes a plain number in its declared unit, true or false."
        )
    return json.dumps(value)
