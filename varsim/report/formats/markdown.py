"""GitHub-flavoured Markdown."""

import re

from varsim.printable import printable
from varsim.report.elements import Element, Entry, Heading, Paragraph, Table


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
    rows = [list(map(escape, heads)), [":--"] * len(table.stub_names) + ["--:"] * len(table.heads)]
    for i, entries in enumerate(table.entries):
        rows.append([*map(escape, table.shown_stub(i)), *map(_entry, entries)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
