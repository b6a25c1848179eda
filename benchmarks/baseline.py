"""The baseline: one generic optimisation for each support, on its dense covariance."""

import time

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from spacetsiv import SummaryStats


def minimum(stats: SummaryStats, support: np.ndarray, start: np.ndarray | None = None) -> float:
    """Minimise Q by L-BFGS-B with a numerical gradient, by default from least squares."""
    traits = np.r_[0, support + 1]
    blocks = np.array([[stats.covariance.block(k, l) for l in traits] for k in traits])
    flat, estimates = blocks.reshape(len(traits) ** 2, -1), stats.estimates[:, traits]

    def q(beta: np.ndarray) -> float:
        v = np.concatenate(([1.0], -beta))
        residual = estimates @ v
        omega = (np.outer(v, v).ravel() @ flat).reshape(stats.m, stats.m)
        return residual @ np.linalg.solve(omega, residual)

    if start is None:
        start = np.linalg.lstsq(estimates[:, 1:], estimates[:, 0])[0]
    return minimize(q, start, method="L-BFGS-B").fun


def rate(stats: SummaryStats, size: int, sample: int = 150) -> float:
    """Supports per second on a random sample, with the BLAS threading that suits it best."""
    rng, rates = np.random.default_rng(0), []
    supports = [np.sort(rng.choice(stats.d, size, replace=False)) for _ in range(sample)]
    for threads in (1, None):
        with threadpool_limits(threads):
            minimum(stats, supports[0])
            start = time.perf_counter()
            for support in supports:
                minimum(stats, support)
            rates.append(sample / (time.perf_counter() - start))
    return max(rates)


def multi_start(stats: SummaryStats, support: np.ndarray, starts: int = 8) -> float:
    """The best of the least-squares start and of random ones over all scales."""
    rng, units = np.random.default_rng(support), stats.covariance.nearest.units
    scale = units[0] / units[support + 1]
    random = [scale * rng.standard_cauchy(len(support)) for _ in range(starts - 1)]
    with threadpool_limits(1):
        return min(minimum(stats, support, start) for start in (None, *random))
