"""The Parquet files that hold the scores."""

import hashlib
import re
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

_TEXT = pa.dictionary(pa.int32(), pa.string())
SCHEMA = pa.schema(
    {
        "cell": _TEXT,
        "replication": pa.int32(),
        "estimator": _TEXT,
        "metric": _TEXT,
        "value": pa.float64(),
        "unstable": pa.bool_(),
        "status": _TEXT,
        "message": pa.string(),
        "warning": pa.string(),
        "component": pa.string(),
    }
)
ROUNDING = 1e-6, 1e-12  # how far the same score may differ: relative, and absolute
KEYS = ["cell", "estimator", "metric"]
SCORE = [*KEYS, "replication", "component"]  # what identifies a row


def part_paths(folder: Path) -> list[Path]:
    """Every Parquet file under parts/, whatever it has been renamed to."""
    found = (path for path in sorted(folder.glob("parts/**/*")) if path.is_file())
    return [path for path in found if path.suffix not in (".damaged", ".tmp") and _is_parquet(path)]


def _is_parquet(path: Path) -> bool:
    if path.suffix == ".parquet" and not path.name.startswith("._"):  # macOS's side files
        return True
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def number_of(path: Path) -> int | None:
    """A part's place in the order of writing, if varsim named it."""
    match = re.match(r"varsim-(\d+)", path.name)
    return int(match[1]) if match else None


def name_for(content: bytes, number: int) -> str:
    """Two parts of one name hold the same, so folders can be copied into one another."""
    return f"parts/varsim-{number:08}-{hashlib.sha256(content).hexdigest()[:16]}.parquet"


def read_part(path: Path) -> pa.Table | None:
    """None if the file is damaged, or holds something else."""
    options = {"page_checksum_verification": True, "pre_buffer": False}
    try:
        with pq.ParquetFile(pa.BufferReader(path.read_bytes()), **options) as file:
            table = file.read(use_threads=False)
        for name in {"warning", "component"}.difference(table.column_names):  # format 1
            table = table.append_column(name, pa.nulls(len(table), pa.string()))
        return table.select(SCHEMA.names).cast(SCHEMA)
    except (pa.ArrowException, OSError, KeyError, ValueError):
        return None


def part_bytes(table: pa.Table) -> bytes:
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
    return buffer.getvalue().to_pybytes()
