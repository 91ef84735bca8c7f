"""What a student waits for on one processor: importing, compiling, running and redrawing."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from tabulate import tabulate

from tests.notebooks import LESSONS, run_and_ask

WATCH_COMPILER = """
import numba.core.event as _event
_compiling = _event.TimingListener()
_event.register("numba:compile", _compiling)
"""
REPORT = """{
    "compiling": _compiling.duration if _compiling.done else 0,
    "megabytes": probe.peak_megabytes(),
    "redraw": probe.slowest_redraw(),
}"""


def import_seconds(statement):
    script = f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
    runs = [float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(5)]
    return statistics.median(runs)


def measure(lesson):
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        cold = run_and_ask(lesson, REPORT, before=WATCH_COMPILER)
        warm = run_and_ask(lesson, REPORT, before=WATCH_COMPILER)
        start = time.perf_counter()
        run_and_ask(lesson, "0")
        running = time.perf_counter() - start
    del os.environ["NUMBA_CACHE_DIR"]
    redraw = 1000 * warm["redraw"] or None
    return [lesson.stem, cold["compiling"], warm["compiling"], running, cold["megabytes"], redraw]


def main():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    rows = [measure(lesson) for lesson in LESSONS]
    columns = ["Compiling, cold (s)", "Warm (s)", "Run (s)", "Peak (MB)", "Slowest redraw (ms)"]
    formats = ["", ".1f", ".1f", ".1f", ".0f", ".0f"]
    print(tabulate(rows, ["Lesson", *columns], "github", floatfmt=formats))
    print(f"\nAll lessons: {sum(row[3] for row in rows):.0f} s")
    print(f"import fishopt: {import_seconds('import fishopt'):.2f} s")
    print(f"and load simulate: {import_seconds('from fishopt import simulate'):.2f} s")
