"""False discoveries, power and the learnt share, in scans of simulated genomes."""

import argparse
import tempfile

import pandas as pd
from common import show

import spacetsiv as st


def scanned(loci: int, mediated: float, n_x: int, run: int, n_jobs: int) -> dict[str, float]:
    """The calls at an estimated false discovery rate of 10%, held against the truth."""
    with tempfile.TemporaryDirectory() as folder:
        seed = [n_x, round(100 * mediated), run]
        genome = st.simulate_genome(folder, loci, mediated, n_x, seed=seed)
        table = st.scan(**genome.files, n_jobs=n_jobs, progress=False)
    right = genome.truth[table.exposure[table.fdr <= 0.1]] != 0
    return {
        "calls": len(right),
        "false": (~right).sum(),
        "causes": (genome.truth != 0).sum(),
        "share": genome.mediated,
        "estimate": table.attrs["share"],
    }


def rates(runs: pd.DataFrame) -> str:
    """The false calls and the causes found in these genomes together."""
    calls, false, causes = runs[["calls", "false", "causes"]].sum()
    return (
        f"{false} of {calls} calls false ({false / max(calls, 1):.1%}), "
        f"{calls - false} of {causes} causes found ({(calls - false) / causes:.1%})"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loci", type=int, default=100, help="in each genome")
    parser.add_argument("--genomes", type=int, default=1, help="for each row")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    for n_x in (30_000, 600):
        rows = []
        for mediated in (0.2, 0.5, 0.8):
            runs = pd.DataFrame(
                scanned(args.loci, mediated, n_x, run, args.jobs) for run in range(args.genomes)
            )
            shares = ", ".join(
                f"{run.estimate:.2f} for {run.share:.2f}" for run in runs.itertuples()
            )
            show(f"n_x = {n_x:,}, {mediated:.0%} through genes", f"{rates(runs)}; share {shares}")
            rows.append(runs)
        show(f"n_x = {n_x:,}, all", rates(pd.concat(rows)))
