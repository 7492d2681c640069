"""GitHub-flavoured Markdown."""

import re

from tabulate import tabulate

from varsim.render.elements import Element, Entry, Heading, Paragraph, Table
from varsim.wording import printable


def escape(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]<>|&~$#@])", r"\\\1", printable(text).strip())
    text = re.sub(r"(?<=\w)(://)|(?<=www)(\.)", r"\\\1\2", text)  # no automatic links
    return re.sub(r"^(\d+(?=[.)]\s)|(?=[-+=](?:\s|[-=])))", r"\1\\", text)  # no lists or rules


def render(elements: list[Element]) -> str:
    paragraphs = []
    for element in elements:
        if isinstance(element, Heading):
            paragraphs.append(f"## {escape(element.text)}")
        elif isinstance(element, Paragraph):
            paragraphs.append(escape(element.text))
        else:
            paragraphs.append(f"### {escape(element.title)}")
            paragraphs.append(_table(element))
            paragraphs += map(escape, element.notes)
    return "\n\n".join(paragraphs) + "\n"


def _entry(entry: Entry) -> str:
    text = escape(entry.value)
    if entry.bold:
        text = f"**{text}**"
    if entry.se:
        text += f" ±{entry.se}"
    return text + escape(entry.marks)


def _table(table: Table) -> str:
    """Markdown has one row of headings, so the levels of a heading are joined."""
    joined_heads = [", ".join(filter(None, head)) for head in table.heads]
    heads = [escape(head) for head in [*table.stub_names, *joined_heads]]
    rows = []
    for i, entries in enumerate(table.entries):
        names = [escape(name) for name in table.shown_stub(i)]
        rows.append(names + [_entry(entry) for entry in entries])
    sides = ["left"] * len(table.stub_names) + ["right"] * len(table.heads)
    return tabulate(rows, heads, "pipe", disable_numparse=True, colalign=sides)
