"""varsim init and varsim schema."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from varsim.bundled import bundled_configs, copy_config
from varsim.cli.console import say


def init(
    name: Annotated[str, Argument(help=f"One of: {', '.join(bundled_configs())}.")] = "quickstart",
    out: Annotated[Path, Option(help="The folder to write to.")] = Path(),
) -> None:
    """Write a starter config, or another bundled one, with the files it needs."""
    config, *others = copy_config(name, out)
    say(f"Wrote {', '.join(map(str, [config, *others]))}")
    say(f"Next: varsim run {config}")


def schema() -> None:
    """Print the JSON Schema of a config, for editors."""
    from varsim.study.config.schema import json_schema

    print(json.dumps(json_schema(), indent=1))
