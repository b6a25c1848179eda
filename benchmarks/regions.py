"""Regions and a scan, and how a region's cost grows with its variants.

Each figure is CPU time, children included, in a new process: on one thread, unless it says
otherwise.
"""

import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from bed_reader import to_bed
from common import isolated, show

import spacetsiv as st
from spacetsiv.simulation.biology import biology, population, study_of
from spacetsiv.simulation.locus import gene_names, long_table, made_up_variants

THREADS = [f"{name}_NUM_THREADS" for name in ("OPENBLAS", "OMP", "MKL", "NUMBA")]
THREADINGS = {"on one thread": 1, "with a thread for each core": os.cpu_count() or 1}
TIMING = """
import json, os, tempfile, warnings, spacetsiv as st
warnings.simplefilter("ignore")
def files(folder):
    names = dict(exposures="exposures.tsv", outcome="outcome.tsv", ld="panel")
    return {{key: os.path.join(folder, name) for key, name in names.items()}}
def region(folder):
    repr(st.fit(st.read(**files(folder)), progress=False))
def scan(folder):
    with tempfile.TemporaryDirectory() as output:
        table = st.scan(**files(folder), output=output, progress=False, report=False)
    assert not table.status.isin(["failed", "skipped"]).any()
{action}({warm_up!r})
resident = int(open("/proc/self/status").read().split("VmRSS:")[1].split()[0]) / 1024
start = sum(os.times()[:4])
done = [{action}(folder) for folder in {folders!r}]
print(json.dumps([(sum(os.times()[:4]) - start) / len(done), resident]))"""


@dataclass(frozen=True)
class Cost:
    """Mean CPU seconds, and the peak MB in all and beyond a warm process."""

    seconds: float
    peak: float
    added: float


def cost(action: str, folders: list[str], warm_up: str, threads: int = 1) -> Cost:
    """Run a function of `TIMING` on each folder, after a warm-up."""
    code = TIMING.format(action=action, folders=folders, warm_up=warm_up)
    words, peak = isolated(code, **dict.fromkeys(THREADS, str(threads)))
    seconds, resident = json.loads(" ".join(words))
    return Cost(seconds, peak, peak - resident)


def write_region(folder: Path, m: int, d: int, seed: int) -> str:
    """Simulate a region in which one gene and one variant act, with a panel of 500."""
    rng = np.random.default_rng(seed)
    pool = population(m, rng)
    truth = biology(pool, d, 1, 1, 0.25, 200_000, rng)
    variants = made_up_variants(pool).assign(pos=1_000_000 + 300 * np.arange(m))
    beta_x, se_x = study_of(pool, truth.genetic[:, 1:], 5000, rng)
    beta_y, se_y = study_of(pool, truth.genetic[:, :1], 200_000, rng)
    folder.mkdir()
    exposures = long_table(variants, gene_names(d), beta_x, se_x).assign(n=5000)
    exposures.to_csv(folder / "exposures.tsv", sep="\t", index=False)
    outcome = variants.assign(beta=beta_y, se=se_y, n=200_000)
    outcome.to_csv(folder / "outcome.tsv", sep="\t", index=False)
    names = dict(sid="snp", chromosome="chr", bp_position="pos")
    names |= dict(allele_1="effect_allele", allele_2="other_allele")
    to_bed(
        folder / "panel.bed",
        pool[:500].copy(),
        {key: variants[name] for key, name in names.items()},
    )
    return str(folder)


def region(folder: Path) -> None:
    """Twenty regions of the usual size, from the files to the printed result."""
    warm_up, *folders = (write_region(folder / str(seed), 300, 12, seed) for seed in range(21))
    for how, threads in THREADINGS.items():
        now = cost("region", folders, warm_up, threads)
        show(f"300 variants, mean of 20 regions, {how}", f"{now.seconds:.2f} s")


def growth(folder: Path) -> None:
    """Three regions of each size."""
    warm_up, before = write_region(folder / "small", 120, 12, 0), None
    for m in (300, 3000, 30_000):
        folders = [write_region(folder / f"{m}-{seed}", m, 12, seed) for seed in range(3)]
        now = cost("region", folders, warm_up)
        figure = f"{now.seconds:.2f} s, {now.peak:,.0f} MB ({now.added:,.0f} beyond a warm process)"
        if before:
            figure += f"; {now.seconds / before.seconds:.1f} times the time of the row above"
        show(f"{m:,} variants, mean of 3 regions", figure)
        before = now


def scan(folder: Path) -> None:
    """A genome of 200 such regions, from the files to the stored results, in one process."""
    for loci in (2, 200):
        st.simulate_genome(folder / str(loci), loci, seed=0)
    now = cost("scan", [str(folder / "200")], str(folder / "2"))
    show("A scan of 200 loci of 300 variants, without its report", f"{now.seconds:.0f} s")


if __name__ == "__main__":
    for part in (region, growth, scan):
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch))
