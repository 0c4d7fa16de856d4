"""The two kinds of failure that users see, and help for misspelt names."""

from collections.abc import Iterable
from difflib import get_close_matches


class CosimError(Exception):
    """A failure whose message is meant for the user."""


class InputError(CosimError):
    """A file, an option or a model is wrong, or a tool is missing. The command exits with 2."""


class RunError(CosimError):
    """A simulation started and could not finish. The command exits with 1."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names nearest to `name`, with a leading space; or nothing."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(name.lower()[:200], by_lower, n=3)
    if close:
        return " Did you mean " + " or ".join(repr(by_lower[match]) for match in close) + "?"
    if 0 < len(by_lower) <= 12:
        return " Choose from " + ", ".join(by_lower.values()) + "."
    return ""
