"""A dense region from files to result, against release 0.1.0, which clumps; and a large one."""

import io
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from bed_reader import to_bed
from common import HERE, isolated, show

from spacetsiv.simulation.biology import biology, population, study_of
from spacetsiv.simulation.locus import gene_names, long_table, made_up_variants

RELEASE = "15ceb70"
TIMING = """
import statistics, time, warnings, spacetsiv as st
warnings.simplefilter("ignore")
def once(folder):
    start = time.perf_counter()
    stats = st.read(folder + "/x.tsv", folder + "/y.tsv", folder + "/panel")
    repr(st.fit(stats, max_size=3, progress=False))
    return time.perf_counter() - start
print(sum(statistics.median(once(folder) for _ in range({repeats})) for folder in {folders}))"""


def write_region(folder: Path, m: int, d: int, seed: int) -> str:
    """Simulate a region in which one gene and one variant act, with a panel of 500."""
    rng = np.random.default_rng(seed)
    pool = population(m, rng)
    truth, variants = biology(pool, d, 1, 1, 0.25, 200_000, rng), made_up_variants(pool)
    beta_x, se_x = study_of(pool, truth.genetic[:, 1:], 5000, rng)
    beta_y, se_y = study_of(pool, truth.genetic[:, :1], 200_000, rng)
    folder.mkdir()
    exposures = long_table(variants, gene_names(d), beta_x, se_x).assign(n=5000)
    exposures.to_csv(folder / "x.tsv", sep="\t", index=False)
    variants.assign(beta=beta_y, se=se_y, n=200_000).to_csv(folder / "y.tsv", sep="\t", index=False)
    names = dict(sid="snp", chromosome="chr", bp_position="pos")
    names |= dict(allele_1="effect_allele", allele_2="other_allele")
    to_bed(
        folder / "panel.bed",
        pool[:500].copy(),
        {key: variants[name] for key, name in names.items()},
    )
    return str(folder)


def release(folder: Path) -> Path | None:
    """The source of the earlier release, if the history is at hand."""
    command = ["git", "archive", RELEASE, "spacetsiv"]
    done = subprocess.run(command, cwd=HERE.parent, capture_output=True)
    if done.returncode:
        return None
    tarfile.open(fileobj=io.BytesIO(done.stdout)).extractall(folder, filter="data")
    return folder


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, what = Path(name), "300 variants and 12 genes, files to result"
        folders = [write_region(folder / str(seed), 300, 12, seed) for seed in range(10)]
        code = TIMING.format(folders=folders, repeats=3)
        now = float(isolated(code)[0][0]) / len(folders)
        if (source := release(folder / "release")) is None:
            show(what, f"{now:.2f} s; release 0.1.0 is not in this history")
        else:
            then = float(isolated(code, PYTHONPATH=str(source))[0][0]) / len(folders)
            figure = f"{now / then:.2f} times release 0.1.0 ({now:.2f} s against {then:.2f} s)"
            show(what, figure, now <= 1.5 * then)
        large = write_region(folder / "large", 5000, 100, 0)
        (time,), memory = isolated(TIMING.format(folders=[large], repeats=1))
        figure = f"{float(time):.0f} s, {memory:,.0f} MB"
        show("5,000 variants and 100 genes, files to result", figure, memory < 2000)
