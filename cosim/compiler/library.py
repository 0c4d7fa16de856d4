"""The models of the HomeEnergy library that can be exported."""

import re

from cosim.compiler.sources import library_folder, read_tree

_MODEL = re.compile(r'\A\s*within\s+[\w.]+\s*;\s*(?:model|block)\s+\w+\s*(?:"((?:[^"\\]|\\.)*)")?')


def library_models() -> dict[str, str]:
    """The description of each component and plant, by its Modelica name."""
    return {
        name.removesuffix(".mo").replace("/", "."): " ".join((found[1] or "").split())
        for name, text in read_tree(library_folder()).items()
        if (found := _MODEL.match(text)) and "/Validation/" not in name
    }
