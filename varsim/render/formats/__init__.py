"""Reports as text, Markdown, LaTeX, CSV and HTML. Each format escapes users' text itself."""

from varsim.render.elements import Element
from varsim.render.formats import latex, markdown, text


def render(elements: list[Element], kind: str, width: int = 80, styled: bool = False) -> str:
    if kind == "text":
        return text.render(elements, width, styled)
    return {"markdown": markdown, "latex": latex}[kind].render(elements)
