"""Run the benchmarks, or those named, and keep what they print for the performance page.

python benchmarks/run.py [NAME ...]
"""

import json
import os
import platform
import re
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).parent
RESULTS = HERE / "results.json"
NAMES = ("search", "invalid", "regions", "genome", "reading", "scans", "start_up")


def machine() -> str:
    """The hardware and the Python that the benchmarks run on."""
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"{len(os.sched_getaffinity(0))} cores of {named[1] if named else platform.machine()} "
        f"with {memory:.0f} GB, under Linux and Python {platform.python_version()}"
    )


def run(name: str) -> dict:
    """The figures and the headlines that a benchmark prints, with where it ran and how long."""
    start, figures, headlines = time.perf_counter(), {}, []
    command = [sys.executable, HERE / f"{name}.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout:
            print(line, end="", flush=True)
            what, figure = line.strip().split(": ", 1)
            if what == "Headline":
                headlines.append(figure)
            else:
                figures[what] = figure
    if process.returncode:
        sys.exit(f"The benchmark {name} failed, so its stored results stay as they are.")
    seconds = round(time.perf_counter() - start)
    return {"machine": machine(), "seconds": seconds, "figures": figures, "headlines": headlines}


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}, only {', '.join(NAMES)}.")
    results = json.loads(RESULTS.read_text())
    for name in sys.argv[1:] or NAMES:
        results[name] = run(name)
        RESULTS.write_text(json.dumps(results, indent=2) + "\n")
