"""The configs that ship with varsim."""

import re
from pathlib import Path

from varsim.errors import InputError, suggest


def bundled_configs() -> dict[str, Path]:
    """Each by its name. They are inside the package once installed, and beside it in a clone."""
    package = Path(__file__).parent
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def summary_of(config: Path) -> str:
    """The comment on its first line."""
    return config.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")


def copy_config(name: str, folder: Path) -> list[Path]:
    """Copy a config and the files it names, config first. Nothing is ever overwritten."""
    configs = bundled_configs()
    source = configs.get(name.removesuffix(".yaml"))
    if source is None:
        raise InputError(f"no bundled config is named '{name}'. {suggest(name, configs)}")
    named = re.findall(r"[\w/-]+\.(?:csv|py)", source.read_text(encoding="utf-8"))
    beside = [file for file in named if (source.parent / file).is_file()]
    files = {folder / file: (source.parent / file).read_bytes() for file in [source.name, *beside]}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and differs. Move it, or choose a folder with --out.")
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return list(files)
