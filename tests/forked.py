"""The command in a fork of a process that has imported varsim, which saves its start-up."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(
    [
        "tests.forked",
        "varsim.cli",
        "varsim.study.runner.run",
        "varsim.fitting.results.coefficients",
        "varsim.study.report.output",
    ]
)


def _main(folder, arguments, streams):
    from varsim.cli import main

    os.chdir(folder)
    for number in (1, 2):
        os.dup2(os.open(Path(streams, str(number)), os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["varsim", *arguments]
    main()


def run(folder, arguments, timeout):
    with tempfile.TemporaryDirectory() as streams:
        process = _context.Process(target=_main, args=(Path(folder).resolve(), arguments, streams))
        process.start()
        process.join(timeout)
        process.kill()
        printed = (Path(streams, number).read_text() for number in "12")
        return subprocess.CompletedProcess(arguments, process.exitcode, *printed)
