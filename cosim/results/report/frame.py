"""What all reports share: one offline page with the style sheet and plotly, in which text stays text."""

from functools import cache
from pathlib import Path
from typing import Any


def fill(template: Path, /, **values: Any) -> str:
    """`template` extends frame.html, and may include the files beside it."""
    from plotly.offline import get_plotlyjs

    return str(_loaded(template).render(plotly=get_plotlyjs(), **values))


@cache
def _loaded(template: Path) -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader([template.parent, Path(__file__).parent])
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.get_template(template.name)
