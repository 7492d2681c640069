"""A *part* is one of the Parquet files that hold a folder's scores."""

import hashlib
import re
from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from varsim.numerics import Array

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
KEYS = ["cell", "estimator", "metric"]
SCORE = [*KEYS, "replication", "component"]  # what identifies a row

# How far two computations of one score may differ. Tighter limits would take the rounding of
# another machine for a change, and looser ones would let real changes pass.
RELATIVE_ROUNDING = 1e-6
ABSOLUTE_ROUNDING = 1e-12


class Status(IntEnum):
    """What became of a score. Arrays hold the number, and parts the `text`."""

    MISSING = 0  # It is not computed yet, so no part has a row for it.
    OK = 1
    FAILED = 2
    SKIPPED = 3

    @property
    def text(self) -> str:
        return self.name.lower()


STORED_STATUSES = (Status.OK, Status.FAILED, Status.SKIPPED)


def same_score(first: Array | float, second: Array | float) -> Array:
    """Whether scores agree up to rounding. NaN, which stands for no score, agrees with itself."""
    close = np.isclose(first, second, RELATIVE_ROUNDING, ABSOLUTE_ROUNDING, equal_nan=True)
    return np.asarray(close)


def positions(column: pa.ChunkedArray, names: list[str]) -> Array:
    """Where each row's entry first stands in `names`, or -1."""
    return pc.index_in(column, pa.array(names, pa.string())).fill_null(-1).to_numpy()


def joined_parts(tables: Iterable[pa.Table]) -> pa.Table:
    """The rows of any number of parts as one table."""
    table = pa.concat_tables([SCHEMA.empty_table(), *tables])
    return table.unify_dictionaries().combine_chunks()


def part_paths(folder: Path) -> list[Path]:
    """Every Parquet file under parts/, whatever it has been renamed to."""
    files = [path for path in sorted(folder.glob("parts/**/*")) if path.is_file()]
    return [path for path in files if path.suffix not in (".damaged", ".tmp") and _is_parquet(path)]


def _is_parquet(path: Path) -> bool:
    is_macos_side_file = path.name.startswith("._")
    if path.suffix == ".parquet" and not is_macos_side_file:
        return True
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def number_of(path: Path) -> int | None:
    """A part's place in the order of writing, if varsim named it."""
    match = re.match(r"varsim-(\d+)", path.name)
    return int(match[1]) if match else None


def name_for(content: bytes, number: int) -> str:
    """Two parts of one name hold the same, so folders can be copied into one another."""
    content_hash = hashlib.sha256(content).hexdigest()[:16]
    return f"parts/varsim-{number:08}-{content_hash}.parquet"


def read_part(path: Path) -> pa.Table | None:
    """The part's rows, or None if the file is damaged or holds something else."""
    options = {"page_checksum_verification": True, "pre_buffer": False}
    try:
        with pq.ParquetFile(pa.BufferReader(path.read_bytes()), **options) as file:
            table = file.read(use_threads=False)
        for name in ("warning", "component"):  # Format 1 lacks these.
            if name not in table.column_names:
                table = table.append_column(name, pa.nulls(len(table), pa.string()))
        return table.select(SCHEMA.names).cast(SCHEMA)
    except (pa.ArrowException, OSError, KeyError, ValueError):
        return None


def part_bytes(table: pa.Table) -> bytes:
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
    return buffer.getvalue().to_pybytes()
