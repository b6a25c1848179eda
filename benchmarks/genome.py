"""Scan a simulated genome whose outcome has ten million rows."""

import subprocess
import tempfile
from pathlib import Path

import pandas as pd
from common import isolated, show
from reading import unzipping, write

import spacetsiv as st

# Reading ends when each locus's rows have been written out and loaded again.
READING = """
import time, pathlib
from spacetsiv.scans.genome import Search, plan
start = time.perf_counter()
loci, _ = plan({files}, Search(), pathlib.Path({folder!r}, "pieces"), False)
for locus in loci:
    for table in (*locus.arguments["exposures"], locus.arguments["outcome"]):
        list(table.sheet.batches())
print(time.perf_counter() - start, len(loci))"""

SCAN = """
import time, spacetsiv as st
from joblib.externals.loky import get_reusable_executor
start = time.perf_counter()
table = st.scan(**{files}, output={folder!r} + "/scan", n_jobs=2, progress=False)
assert not table.status.isin(["failed", "skipped"]).any()
workers = get_reusable_executor(reuse=True)._processes
peaks = [open(f"/proc/{{pid}}/status").read().split("VmHWM:")[1].split()[0] for pid in workers]
print(time.perf_counter() - start, max(map(int, peaks)) / 1024)"""


def measure(loci: int, scan: bool) -> None:
    """Time the reading alone, and then perhaps the whole scan on two workers."""
    with tempfile.TemporaryDirectory() as folder:
        genome = st.simulate_genome(folder, loci, seed=0)
        outcome, exposures = Path(folder, "gwas.tsv.gz"), Path(f"{genome.exposures}.gz")
        write(outcome, pd.read_csv(genome.outcome, sep="\t", comment="#"))
        subprocess.run(["gzip", "-1", genome.exposures], check=True)
        files = {"exposures": str(exposures), "outcome": str(outcome), "ld": str(genome.ld)}
        unzip = unzipping(outcome, exposures)
        (time, found), memory = isolated(READING.format(files=files, folder=folder))
        ratio = float(time) / unzip
        figure = f"{float(time):.1f} s, {ratio:.2f} times gzip -dc ({unzip:.1f} s)"
        show(f"Reading for {int(found):,} loci", f"{figure}, {memory:,.0f} MB")
        if scan:
            (time, worker), memory = isolated(SCAN.format(files=files, folder=folder))
            peaks = f"{float(worker):,.0f} MB a worker, {memory:,.0f} MB in the main process"
            show("Their whole scan and report, on two workers", f"{float(time):,.0f} s, {peaks}")


if __name__ == "__main__":
    measure(200, scan=True)
    measure(2000, scan=False)
