"""Times a whole process, and watches the memory of all its children."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

SYNTH = [sys.executable, "-m", "synth"]
_REPEAT_BELOW = 3


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    answer: dict
    """The last line of standard output as JSON; empty if the process was killed or printed none."""


def measure(command, seconds=None):
    """Memory is the larger of the kernel's peak for one process and the sampled sum over the process tree."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL)
        peak, next_sample = 0, start + 0.25
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            now = time.perf_counter()
            if now >= next_sample:
                next_sample = now + 0.25
                with suppress(psutil.Error):
                    peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(True))))
            if seconds and now - start > seconds:
                process.kill()
            time.sleep(0.001)
        elapsed = time.perf_counter() - start
        output.seek(0)
        answer = {}
        with suppress(ValueError, IndexError):
            answer = json.loads(output.read().splitlines()[-1])
    own = ended[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measurement(elapsed, max(peak, own) / 2**20, answer)


def typical(line, seconds):
    """Short runs are noisy, so they get the median of three."""
    runs = [measure(line, seconds)]
    if runs[0].seconds < _REPEAT_BELOW:
        runs += [measure(line, seconds) for _ in range(2)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def settled(run):
    return run.answer.get("verdict") in ("winning", "losing")


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def machine():
    memory = psutil.virtual_memory().total / 2**30
    return f"{psutil.cpu_count()} {platform.machine()} cores, {memory:.0f} GiB, Python {platform.python_version()}"
