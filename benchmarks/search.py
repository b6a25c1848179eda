"""Subset search against the baseline, and how it scales."""

import os
from itertools import combinations
from math import comb
from unittest.mock import patch

import baseline
import numpy as np
from common import DATA, headline, isolated, kronecker, seconds, show
from joblib import Parallel, delayed

import spacetsiv as st
from spacetsiv.method.solvers.directions import minimise


def exhaustive(stats: st.SummaryStats, size: int) -> st.Fit:
    """Search all supports of one size, with no pruning by strength."""
    return st.fit(stats, min_size=size, max_size=size, require_identified=False, progress=False)


def compare(name: str, stats: st.SummaryStats, size: int, refit: bool) -> float:
    """The time of the whole of `fit`. With `refit`, its full table and all minima are timed too."""
    count, slow = comb(stats.d, size), baseline.rate(stats, size)
    actions = {f"{count:,} supports of size {size}": lambda: exhaustive(stats, size)}
    if refit:
        actions["the same, and then accepted is read"] = lambda: exhaustive(stats, size).accepted
        supports = np.array(list(combinations(range(stats.d), size)))
        actions["every minimum, with no screening or strengths"] = lambda: minimise(stats, supports)
    times = [seconds(action) for action in actions.values()]
    for label, time in zip(actions, times):
        ratio = f"{count / time / slow:,.0f} times as fast as the baseline"
        show(f"{name}, {label}", f"{time:.3f} s, {ratio} ({slow:.0f} supports a second)")
    return times[0]


def real_data() -> None:
    """The two general covariances, one with LD and one without."""
    if not DATA.is_dir():
        return show("prostate_cis and nmr_alzheimer", "skipped, as the data are absent")
    files = [DATA / "prostate_cis" / f"{name}.tsv" for name in ("exposures", "outcome", "ld")]
    prostate = st.read(*files, n_x=620, n_y=140_000)
    compare("prostate_cis", prostate, 4, refit=True)
    supports = np.array(list(combinations(range(prostate.d), 4)))
    ours = minimise(prostate, supports).values[:, 0]
    theirs = np.array(Parallel(-1)(delayed(baseline.multi_start)(prostate, s) for s in supports))
    worse, better = (ours > theirs * (1 + 1e-8)).sum(), (ours < theirs * (1 - 1e-3)).sum()
    show("prostate_cis, minima against the best of 8 starts", f"{worse} worse, {better} better")
    names = ("exposures", "outcome", "exposure_cor")
    exposures, outcome, cor = (DATA / "nmr_alzheimer" / f"{name}.tsv" for name in names)
    compare("nmr_alzheimer", st.read(exposures, outcome, exposure_cor=cor), 3, refit=True)


def wide() -> None:
    """Five thousand exposures; the memory includes the simulated cohort."""
    code = """
import time, common, spacetsiv as st
st.fit(st.from_marginal(**common.one_cohort(20, 20)))
inputs = common.one_cohort(100, 5000)
start = time.perf_counter()
fit = st.fit(st.from_marginal(**inputs), max_size=2, progress=False)
print(time.perf_counter() - start, fit.status, "+".join(fit.support))"""
    (time, *found), memory = isolated(code)
    show(
        "One simulated cohort, m = 100, d = 5,000, from marginal statistics up to size 2",
        f"{float(time):.1f} s, and {memory:,.0f} MB with the simulation; {' '.join(found)}",
    )


def scaling() -> None:
    """Size 3 takes about d^3 / 6 steps after m d^2 for the Gram matrix, and d^2 numbers."""
    code = """
import tracemalloc, common, search
stats = common.kronecker({m}, {d})
time = common.seconds(lambda: search.exhaustive(stats, 3), 3)
tracemalloc.start()
search.exhaustive(stats, 3)
print(time, tracemalloc.get_traced_memory()[1] / 2**20)"""
    measured = {}
    for m, d in ((50, 300), (500, 300), (50, 3000)):
        time, memory = map(float, isolated(code.format(m=m, d=d), SPACETSIV_KERNELS="always")[0])
        operations, numbers = comb(d, 3) + m * d**2, d**2 + 4 * m * d + 2 * m**2
        measured[m, d] = np.array([time, operations, memory, numbers])
        ratios = measured[m, d] / measured[50, 300]
        growth = "; {:.1f} times the time (predicted {:.1f}), {:.1f} the memory (predicted {:.1f})"
        figure = f"{time:.3f} s, {memory:.1f} MB" + growth.format(*ratios) * (len(measured) > 1)
        show(f"Scaling, m = {m}, d = {d:,}", figure)


if __name__ == "__main__":
    with patch.dict(os.environ, SPACETSIV_KERNELS="always"):  # all times are with a warm cache
        st.fit(st.simulate_locus(seed=0).stats())
    time = compare("Kronecker, simulated, m = 50, d = 1,000", kronecker(50, 1000), 3, refit=False)
    headline(
        f"Exact search of all {comb(1000, 3) / 1e6:.0f} million triples of 1,000 simulated "
        f"exposures takes {time:.1g} s, for 50 instruments and a Kronecker covariance."
    )
    real_data()
    wide()
    scaling()
