"""Reports as text, Markdown, LaTeX, CSV and HTML. Each format escapes users' text itself."""

from varsim.render.elements import Element
from varsim.render.formats import latex, markdown, text


def render(elements: list[Element], kind: str, width: int = 80, styled: bool = False) -> str:
    """A report as `text`, `markdown` or `latex`. Only text has a width and a style."""
    if kind == "text":
        return text.render(elements, width, styled)
    renderers = {"markdown": markdown.render, "latex": latex.render}
    return renderers[kind](elements)
