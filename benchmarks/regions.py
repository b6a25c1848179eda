"""Regions and a scan against an earlier commit, and how a region's cost grows with its variants.

    python regions.py [region] [growth] [scan]

Each figure is CPU time, children included, in a new process: on one thread, unless it says
otherwise. Both versions get the same files and options, and their runs alternate.
"""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from bed_reader import to_bed
from common import HERE, isolated, show

import spacetsiv as st
from spacetsiv.simulation.biology import biology, population, study_of
from spacetsiv.simulation.locus import gene_names, long_table, made_up_variants

BASELINE = "b7bbe39"
THREADS = [f"{name}_NUM_THREADS" for name in ("OPENBLAS", "OMP", "MKL", "NUMBA")]
THREADINGS = {"on one thread": 1, "with a thread for each core": os.cpu_count() or 1}
TIMING = """
import json, os, tempfile, warnings, spacetsiv as st
assert st.__file__.startswith(os.environ["PYTHONPATH"])
warnings.simplefilter("ignore")
def files(folder):
    names = dict(exposures="exposures.tsv", outcome="outcome.tsv", ld="panel")
    return {{key: os.path.join(folder, name) for key, name in names.items()}}
def region(folder):
    repr(fit := st.fit(st.read(**files(folder)), progress=False))
    return sorted(fit.support)
def scan(folder):
    with tempfile.TemporaryDirectory() as output:
        table = st.scan(**files(folder), output=output, progress=False, report=False)
    assert not table.status.isin(["failed", "skipped"]).any()
    return sorted(table.exposure[table.pip > 0.8])
{action}({warm_up!r})
resident = int(open("/proc/self/status").read().split("VmRSS:")[1].split()[0]) / 1024
start = sum(os.times()[:4])
named = [{action}(folder) for folder in {folders!r}]
print(json.dumps([(sum(os.times()[:4]) - start) / len(named), resident, named]))"""


@dataclass(frozen=True)
class Cost:
    """Mean CPU seconds, the peak MB in all and beyond a warm process, and the genes named."""

    seconds: float
    peak: float
    added: float
    named: list[list[str]]


def cost(action: str, folders: list[str], warm_up: str, source: Path, threads: int = 1) -> Cost:
    """Run a function of `TIMING` on each folder, with the package in `source`, after a warm-up."""
    code = TIMING.format(action=action, folders=folders, warm_up=warm_up)
    words, peak = isolated(
        code, PYTHONPATH=str(source.resolve()), **dict.fromkeys(THREADS, str(threads))
    )
    seconds, resident, named = json.loads(" ".join(words))
    return Cost(seconds, peak, peak - resident, named)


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


def baseline(folder: Path) -> Path | None:
    """The source of the earlier commit, if the history is at hand."""
    command = ["git", "archive", BASELINE, "spacetsiv"]
    done = subprocess.run(command, cwd=HERE.parent, capture_output=True)
    if done.returncode:
        return None
    tarfile.open(fileobj=io.BytesIO(done.stdout)).extractall(folder, filter="data")
    return folder


def compare(what: str, rounds: list[list[Cost]], target: float) -> None:
    """Show the median ratio of some pairs of runs: this version's, and the baseline's if any."""
    now, *then = (statistics.median(run.seconds for run in runs) for runs in zip(*rounds))
    if not then:
        return show(what, f"{now:.3g} s; {BASELINE} is not in this history")
    ratios = [ours.seconds / theirs.seconds for ours, theirs in rounds]
    ratio = statistics.median(ratios)
    figure = f"{ratio:.2f} times {BASELINE} ({now:.3g} s against {then[0]:.3g} s)"
    spread = f", from {min(ratios):.2f} to {max(ratios):.2f}" * (len(rounds) > 1)
    show(what, figure + spread, ratio <= target)
    ours, theirs = (
        {(i, gene) for i, genes in enumerate(run.named) for gene in genes} for run in rounds[0]
    )
    show("  Genes named", f"{len(ours)} against {len(theirs)}, {len(ours & theirs)} by both")


def region(folder: Path, sources: list[Path]) -> None:
    """Twenty regions of the usual size, from the files to the printed result."""
    warm_up, *folders = (write_region(folder / str(seed), 300, 12, seed) for seed in range(21))
    for how, threads in THREADINGS.items():
        rounds = [[cost("region", folders, warm_up, s, threads) for s in sources] for _ in range(3)]
        compare(f"300 variants and 12 genes, files to result, {how}", rounds, 1 / 2)


def growth(folder: Path, sources: list[Path]) -> None:
    """Three regions of each size, by this version alone."""
    warm_up, before = write_region(folder / "small", 120, 12, 0), None
    for m in (300, 3000, 30_000):
        folders = [write_region(folder / f"{m}-{seed}", m, 12, seed) for seed in range(3)]
        now = cost("region", folders, warm_up, sources[0])
        memory = f"{now.peak:,.0f} MB, of which {now.added:,.0f} beyond a warm process"
        show(f"{m:,} variants and 12 genes", f"{now.seconds:.3g} s, {memory}")
        if before:
            time, peak = now.seconds / before.seconds, now.peak / before.peak
            figure = f"{time:.1f} times the time, {peak:.1f} times the memory"
            added = f" ({now.added / before.added:.1f} times beyond a warm process)"
            show("  Ten times the variants", figure + added, max(time, peak) <= 12)
        before = now


def scan(folder: Path, sources: list[Path]) -> None:
    """A genome of 200 such regions, from the files to the stored results, in one process."""
    for loci in (2, 200):
        st.simulate_genome(folder / str(loci), loci, seed=0)
    for how, threads in THREADINGS.items():
        runs = [cost("scan", [str(folder / "200")], str(folder / "2"), s, threads) for s in sources]
        compare(f"A scan of 200 loci, without its report, {how}", [runs], 1 / 3)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (region, growth, scan)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            earlier = baseline(Path(scratch, "baseline"))
            parts[name](Path(scratch), [HERE.parent, *filter(None, [earlier])])
