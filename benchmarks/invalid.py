"""Method bayes against subset search on real data, and at a large size."""

import statistics

import numpy as np
from common import DATA, isolated, show

import spacetsiv as st

FIT = """
import time, warnings, spacetsiv as st
warnings.simplefilter("ignore", st.DataWarning)
stats, fit = st.read("{folder}/exposures.tsv", "{folder}/outcome.tsv"), st.fit
for _ in range({calls}):
    start = time.process_time()
    fit(stats, "{method}", progress=False)
print(time.process_time() - start)"""


def against_search() -> None:
    """The CPU time of a fit in a new process, and of one with the search's kernels loaded."""
    if not DATA.is_dir():
        return show("nmr_amd", "skipped, as the data are absent")
    runs_of = {"the first fit": (1, "auto"), "with the search's kernels loaded": (2, "always")}
    for label, (calls, kernels) in runs_of.items():
        times = []
        for method in ("bayes", "l0"):
            code = FIT.format(folder=(DATA / "nmr_amd").resolve(), calls=calls, method=method)
            runs = (isolated(code, SPACETSIV_KERNELS=kernels)[0][0] for _ in range(5))
            times.append(statistics.median(map(float, runs)))
        ratio = times[0] / times[1]
        figure = f"{times[0]:.2f} CPU s, {ratio:.2f} times the default search ({times[1]:.2f} s)"
        show(f"nmr_amd, 148 variants and 49 exposures, {label}", figure)


def metabolome(m: int, d: int) -> st.SummaryStats:
    """Simulated statistics: exposures in families of ten, three causes, and a tenth invalid."""
    rng = np.random.default_rng(0)
    cor = np.kron(np.eye(d // 10), 0.7 + 0.3 * np.eye(10))
    x, noise = rng.normal(size=(2, m, d)) @ np.linalg.cholesky(cor).T
    se = rng.lognormal(0, 0.1, (m, d))
    y = 5 * x[:, [0, 10, 20]] @ [0.05, -0.05, 0.04] + rng.normal(size=m)
    y += rng.normal(0, 6, m) * (rng.random(m) < 0.1)
    return st.from_marginal(5 * x + se * noise, se, y, np.ones(m), exposure_cor=cor)


def large() -> None:
    """The memory is the whole process's."""
    code = """
import time, invalid, spacetsiv as st
stats = invalid.metabolome(1500, 500)
start = time.perf_counter()
fit = st.fit(stats, "bayes", progress=False)
print(time.perf_counter() - start, fit.mc_error, fit.status, "+".join(fit.support))"""
    (time, error, *found), memory = isolated(code)
    figure = f"{float(time):.1f} s, {memory:,.0f} MB, error {float(error):.3f}; {' '.join(found)}"
    show("1,500 variants and 500 exposures, simulated with the causes X1, X11 and X21", figure)


if __name__ == "__main__":
    against_search()
    large()
