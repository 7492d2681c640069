"""Time and peak memory as d, n and the replications grow. Each case gets a new process."""

import resource
import sys
import tempfile
import time

from threadpoolctl import threadpool_limits

from benchmarks.common import apart, example2, print_table
from varsim.estimators import Sample, estimator_from
from varsim.machine import count_jobs
from varsim.study.config.plan import make_plan
from varsim.study.runner.replicate import Task, draw_sample, run_task
from varsim.study.runner.run import run_study


def measured(work) -> str:
    start = time.perf_counter()
    work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return f"{time.perf_counter() - start:.3g} s, {peak / 1e6:,.0f} MB"


def task(d: int, n: int) -> Task:
    plan = make_plan(example2(n, d=d, s=5, rho=0.8))
    return Task("", plan.cells[0].process, 1, range(1), plan.work)


def fit(d: int, n: int, threads: int) -> str:
    run_task(task(10, 30))  # loads the kernels
    sample = Sample(draw_sample(task(d, n).process, 1, 0).data, 1, threads=threads)
    with threadpool_limits(threads):
        return measured(lambda: estimator_from("row-lasso TSA BIC").fit(sample).model)


def replication(d: int, n: int) -> str:
    run_task(task(10, 30))
    whole, outcomes = task(d, n), []
    with threadpool_limits(1):
        text = measured(lambda: outcomes.append(run_task(whole)))
    assert not outcomes[0].problems
    return text


def runner(replications: int) -> str:
    plan = make_plan(example2(d=10), replications)
    with tempfile.TemporaryDirectory() as folder:
        return measured(lambda: run_study(plan, folder))


def main() -> None:
    if sys.argv[1:] == ["largest"]:
        print(f"A replication at d = 1,000 and n = 200: {apart(replication, 1000, 200)}\n")
        return
    cores = count_jobs(None)
    print_table(
        [
            "d",
            "n",
            "Row-Lasso TSA BIC, 1 thread",
            f"The same, {cores} threads",
            "A whole replication",
        ],
        *(
            [
                f"{d:,}",
                f"{n:,}",
                apart(fit, d, n, 1),
                apart(fit, d, n, cores),
                apart(replication, d, n),
            ]
            for d, n in [(100, 200), (300, 200), (1000, 200), (100, 2000)]
        ),
    )
    rows = [[str(count), apart(runner, count)] for count in (60, 600)]
    print_table(["Replications of the d = 10 cells", "The runner's process"], *rows)


if __name__ == "__main__":
    main()
