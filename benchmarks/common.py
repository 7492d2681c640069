"""Example 2 at a chosen size, for all benchmarks."""

import multiprocessing
from pathlib import Path

from varsim.blocks.document import read_document

EXAMPLE2 = Path(__file__).parents[1] / "configs/example2.yaml"


def example2(n: int = 100, **coefficients) -> dict:
    """The config with some of its axes replaced, and without its tables and comparisons."""
    config = read_document(EXAMPLE2).data
    config["process"]["n"] = n
    config["process"]["coefficients"] |= coefficients
    return {key: config[key] for key in ("seed", "process", "estimators")}


def print_table(*rows: list[str]) -> None:
    head, *body = rows
    for row in (head, ["---"] * len(head), *body):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def apart(function, *arguments):
    """Call the function in a new process."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)
