"""What varsim needs of the machine: its cores, its versions, locks and safe writing."""

import hashlib
import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

import varsim
from varsim.errors import InputError

_PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "pyarrow", "pydantic")
_QUOTAS = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])  # cgroups 2 and 1


def count_jobs(jobs: int | None) -> int:
    """`jobs`, or else the cores that this process's affinity and container allow it."""
    if jobs is not None and jobs < 1:
        raise InputError("jobs must be at least 1")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for names in _QUOTAS:
        with suppress(OSError, ValueError):
            text = " ".join(Path("/sys/fs/cgroup", name).read_text() for name in names)
            quota, period = map(int, text.split())
            if quota > 0:
                limits.append(math.ceil(quota / period))
    return jobs or min(limits)


def versions() -> dict[str, str]:
    own = {"varsim": varsim.__version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _PACKAGES}


def hardware() -> str:
    processor = platform.processor()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return f"{processor}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}"


@contextmanager
def locked(path: Path, wait: bool = True) -> Iterator[bool]:
    """Hold a lock that ends with its process, or raise BlockingIOError if not told to wait.

    Gives False where the system has no such locks, as some cluster file systems do not. The file's
    presence never means anything, so a leftover cannot block.
    """
    with path.open("ab") as file:
        try:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            held = True
        except BlockingIOError:
            raise
        except (ImportError, OSError):
            held = False
        yield held


def source_digest(package: str = "") -> str:
    """A hash of the source of one of varsim's packages, or of all."""
    found = hashlib.sha256()
    for path in sorted((Path(__file__).parent / package).rglob("*.py")):
        found.update(path.read_bytes().replace(b"\r", b""))
    return found.hexdigest()[:16]


def write_atomically(path: Path, data: bytes | str) -> None:
    """Write the whole file or, whatever happens, leave what was there."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(data.encode() if isinstance(data, str) else data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
