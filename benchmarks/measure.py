"""What the benchmarks share: a clock, a memory gauge and one line of output a measurement."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil


def best_time(work, repeats=3):
    """The least of several timings, in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def process(*words):
    """The seconds and peak memory in MB of a new Python process, its workers included."""
    start, peak = time.perf_counter(), 0
    child = psutil.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL)
    while child.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [child, *child.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(min(0.1, (time.perf_counter() - start) / 20))
    if child.returncode:
        sys.exit(f"{words} exited with {child.returncode}")
    return time.perf_counter() - start, peak / 1e6


def show(label, seconds, remark=""):
    print(f"{label:56} {seconds:9.3f} s  {remark}", flush=True)


def command(label, *words):
    seconds, megabytes = process("-m", "conecheck", *words)
    show(label, seconds, f"{megabytes:.0f} MB")
