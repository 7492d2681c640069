"""One self-contained HTML page: no scripts, and nothing to fetch."""

import base64
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from varsim.render.drawing import Picture
from varsim.render.elements import Element
from varsim.render.typeset import ABSENT, Typeset, with_letters
from varsim.wording import printable


def render(title: str, sections: dict[str, list[Element] | list[Picture]]) -> str:
    environment = Environment(
        loader=PackageLoader("varsim.render", "formats"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_displayed,
    )
    return environment.get_template("page.html").render(
        title=title,
        sections={name: items for name, items in sections.items() if items},
        absent=ABSENT,
        kind=lambda item: type(item).__name__,
        svg=_embedded_svg,
    )


def _displayed(value: Any) -> Any:
    """Make text printable. The template's own markup is another subclass of str, and is kept."""
    if type(value) in (str, Typeset):
        return printable(with_letters(value))
    return value


def _embedded_svg(picture: Picture) -> str:
    return base64.b64encode(picture.to_bytes("svg")).decode()
