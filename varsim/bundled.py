"""The configs that ship with varsim."""

import re
from pathlib import Path

from varsim.errors import InputError, suggest


def bundled_configs() -> dict[str, Path]:
    package = Path(__file__).parent
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def copy_config(name: str, folder: Path) -> list[Path]:
    """Copy a config and the files it names, config first. Nothing is ever overwritten."""
    configs = bundled_configs()
    if (source := configs.get(name.removesuffix(".yaml"))) is None:
        raise InputError(f"no bundled config is named '{name}'. {suggest(name, configs)}")
    named = re.findall(r"[\w/-]+\.(?:csv|py)", source.read_text(encoding="utf-8"))
    names = [source.name, *(n for n in dict.fromkeys(named) if (source.parent / n).is_file())]
    files = {folder / name: (source.parent / name).read_bytes() for name in names}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and differs. Move it, or choose a folder with --out.")
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return list(files)
