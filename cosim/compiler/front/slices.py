"""A way past rumoca's wrong connection of a slice to a whole array of components."""

import re


def with_explicit_slices(text: str) -> str:
    """`connect(g[2:3].a, c.p)` becomes `connect(g[2:3].a, c[1:n].p)`."""

    def explicit(side: str, before: str) -> str:
        array, dot, rest = side.strip().partition(".")
        declared = rf"(?:\w|,)\s+{re.escape(array)}\s*\[([^\[\],:\n]+)\]\s*+(?![.=])"
        sizes = re.findall(declared, before) if dot and "[" not in side else []
        return side.replace(array, f"{array}[1:({sizes[-1]})]", 1) if sizes and rest else side

    def rewritten(found: re.Match[str]) -> str:
        if ":" not in found[0]:
            return found[0]
        own_class = re.split(r"\b(?:model|block)\s+\w", text[: found.start()])[-1]
        return f"connect({explicit(found[1], own_class)},{explicit(found[2], own_class)})"

    side = r"((?:[^,;()\[\]]|\[[^\[\];]*+\])++)"
    return re.sub(rf"\bconnect\s*\({side},{side}\)", rewritten, text)
