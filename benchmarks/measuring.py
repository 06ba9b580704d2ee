"""Running a command as a whole process, and what it cost."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

RUDIKPY = str(Path(sys.executable).with_name("rudikpy"))


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def measured(command, *, shell=False, statuses=(0,)):
    """Return the cost and the standard output. CPU time counts child processes; memory is the largest one's peak."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            command if shell else [str(part) for part in command], stdout=output, stderr=errors, shell=shell
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode not in statuses:
            raise RuntimeError(f"{command} ended with {process.returncode}:\n{errors.read().decode()[-2000:]}")
        kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
        return Cost(wall, usage.ru_utime + usage.ru_stime, kilobytes / 1024), output.read().decode()


def median(costs):
    return Cost(*map(statistics.median, zip(*costs, strict=True)))
