"""varsim init and varsim schema."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from varsim.bundled import bundled_configs, copy_config, summary_of
from varsim.cli.console import say


def init(
    name: Annotated[str, Argument(help="A bundled study; see --list.")] = "quickstart",
    out: Annotated[Path, Option(help="The folder to write to.")] = Path(),
    listing: Annotated[bool, Option("--list", help="Only list the bundled studies.")] = False,
) -> None:
    """Write a starter config, or another bundled one, with the files it needs."""
    if listing:
        configs = bundled_configs()
        width = max(map(len, configs))
        for study, path in configs.items():
            print(f"{study:<{width}}  {summary_of(path)}")
        return
    config, *others = copy_config(name, out)
    say(f"Wrote {', '.join(map(str, [config, *others]))}")
    say(f"Next: varsim run {config}")


def schema() -> None:
    """Print the JSON Schema of a config, for editors."""
    from varsim.study.config.schema import json_schema

    print(json.dumps(json_schema(), indent=1))
