"""A scan of a thousand simulated loci, on one worker and on two."""

import tempfile
import time

from common import show
from joblib import Parallel, delayed

import spacetsiv as st


def locus(seed: int) -> st.SummaryStats:
    """One simulated locus of 12 variants and 20 exposures."""
    study = st.simulate_locus(seed=seed)
    outcome, ld = study.outcome.set_index("snp"), study.ld.to_numpy()
    estimates = (study.wide("beta"), study.wide("se"), outcome.beta, outcome.se)
    return st.from_marginal(*estimates, ld=ld, exposure_cor=study.exposure_cor)


if __name__ == "__main__":
    made = Parallel(-1)(delayed(locus)(seed) for seed in range(1000))
    loci, times, tables = {f"simulated {i}": stats for i, stats in enumerate(made)}, [], []
    for workers in (1, 2):
        st.scan(dict(list(loci.items())[:400]), n_jobs=workers, max_size=1, progress=False)  # warm
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            tables.append(st.scan(loci, folder, workers, max_size=3, progress=False))
            times.append(time.perf_counter() - start)
    assert tables[0].equals(tables[1]) and not (tables[0].status == "failed").any()
    ratio = times[0] / times[1]
    figure = f"{ratio:.2f} times as fast ({times[1]:.0f} s against {times[0]:.0f} s)"
    show("1,000 simulated loci held in memory, on two workers against one", figure)
