"""What a second worker gains and what the runner and the store cost, start-up included."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import example2, print_table


def run(config: dict, replications: int, jobs: int) -> tuple[float, float, float]:
    """The command's wall and processor seconds, and the seconds that went into replications."""

    def processor() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(json.dumps(config | {"replications": replications}))
        command = [sys.executable, "-m", "varsim", "run", "study.yaml", "--jobs", str(jobs)]
        before, start = processor(), time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        wall, used = time.perf_counter() - start, processor() - before
        manifest = json.loads(Path(folder, "results/study/manifest.json").read_text())
    return wall, used, manifest["runs"][0]["worker_seconds"]


def main() -> None:
    run(example2(d=10), 1, 1)  # compiles
    first, one, second = (run(example2(), 50, jobs)[0] for jobs in (2, 1, 2))
    two = (first + second) / 2
    wall, used, work = run(example2(d=10), 400, 1)
    share = 1 - work / max(wall, used)
    print_table(
        ["Work", "Measured", "Ratio"],
        [
            "Example 2, 50 replications",
            f"{one:.0f} s with 1 job, {two:.0f} s with 2",
            f"{one / two:.2f}x",
        ],
        [
            "Its d = 10 cells, 400 replications",
            f"{work:.1f} s of {max(wall, used):.1f} s in replications",
            f"{share:.1%} overhead",
        ],
    )


if __name__ == "__main__":
    main()
