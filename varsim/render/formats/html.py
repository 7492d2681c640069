"""One self-contained HTML page: no scripts, and nothing to fetch."""

import base64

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
        finalize=lambda value: (
            printable(with_letters(value)) if type(value) in (str, Typeset) else value
        ),
    )
    return environment.get_template("page.html").render(
        title=title,
        sections={name: items for name, items in sections.items() if items},
        absent=ABSENT,
        kind=lambda item: type(item).__name__,
        svg=lambda picture: base64.b64encode(picture.to_bytes("svg")).decode(),
    )
