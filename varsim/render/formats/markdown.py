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
    blocks = []
    for element in elements:
        if isinstance(element, Heading):
            blocks.append(f"## {escape(element.text)}")
        elif isinstance(element, Paragraph):
            blocks.append(escape(element.text))
        else:
            blocks += [f"### {escape(element.title)}", _table(element), *map(escape, element.notes)]
    return "\n\n".join(blocks) + "\n"


def _entry(entry: Entry) -> str:
    value = f"**{escape(entry.value)}**" if entry.bold else escape(entry.value)
    return value + f" ±{entry.se}" * bool(entry.se) + escape(entry.marks)


def _table(table: Table) -> str:
    heads = [*table.stub_names, *(", ".join(filter(None, head)) for head in table.heads)]
    rows = [
        [*map(escape, table.shown_stub(i)), *map(_entry, entries)]
        for i, entries in enumerate(table.entries)
    ]
    sides = ["left"] * len(table.stub_names) + ["right"] * len(table.heads)
    return tabulate(rows, list(map(escape, heads)), "pipe", disable_numparse=True, colalign=sides)
