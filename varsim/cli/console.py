"""Data goes to standard output or a file; everything else goes to standard error."""

import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from varsim.errors import InputError
from varsim.machine import write_atomically
from varsim.wording import printable

if TYPE_CHECKING:
    from varsim.render.elements import Element

FILE_WIDTH = 80  # characters
LEAST_WIDTH = 40  # a table needs room for its stubs and one column
_SUFFIXES = {".md": "markdown", ".tex": "latex", ".csv": "csv", ".html": "html", ".json": "json"}


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def emit(content: str | bytes, output: Path | None) -> None:
    if output is None:
        print(content, end="", flush=True)
        return
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        if output.exists() and not output.is_file():  # a pipe or device must not be replaced
            output.write_bytes(content.encode() if isinstance(content, str) else content)
        else:
            write_atomically(output.resolve(), content)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    say(f"Wrote {output}")


def format_for(asked: str | None, output: Path | None, offered: list[str]) -> str:
    """The format asked for, else the one that the file's name suggests, else text."""
    if asked:
        return asked
    implied = _SUFFIXES.get(output.suffix.lower(), "text") if output else "text"
    return implied if implied in offered else "text"


def screen(output: Path | None) -> tuple[int, bool]:
    """The width for text, and whether it may be styled."""
    if output is not None:
        return FILE_WIDTH, False
    width = max(shutil.get_terminal_size().columns, LEAST_WIDTH)
    return width, sys.stdout.isatty() and "NO_COLOR" not in os.environ


def emit_elements(elements: list["Element"], format_name: str, output: Path | None) -> None:
    from varsim.render.formats import render

    emit(render(elements, format_name, *screen(output)), output)
