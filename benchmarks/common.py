"""Problems and clocks that the benchmarks share."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import spacetsiv as st

HERE = Path(__file__).parent
DATA = Path(os.environ.get("SPACETSIV_TEST_DATA", HERE.parent.parent / "shared" / "data"))


def seconds(action: Callable[[], object], repeats: int = 5) -> float:
    """The median time of an action, after one run to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def isolated(code: str, **environment: str) -> tuple[list[str], float]:
    """Run code in a new process; return the words it prints and its peak memory in MB."""
    status = "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"
    command = [sys.executable, "-c", f"{code}\nprint({status})"]
    done = subprocess.run(
        command, cwd=HERE, env=os.environ | environment, stdout=subprocess.PIPE, text=True
    )
    done.check_returncode()
    *words, kilobytes = done.stdout.split()
    return words, int(kilobytes) / 1024


def show(what: str, figure: str) -> None:
    """Print one row of the performance page. `what` has no colon, and is not used twice."""
    print(f"{what}: {figure}", flush=True)


def headline(sentence: str) -> None:
    """Print a sentence for the page's headline figures, which the README repeats."""
    show("Headline", sentence)


def kronecker(m: int, d: int) -> st.SummaryStats:
    """Simulated statistics with three causes and strong instruments for every exposure."""
    rng = np.random.default_rng(0)
    first_stage = 6 * rng.normal(size=(m, d))
    beta_y = first_stage[:, [d // 7, d // 2, d - 3]] @ [1.0, -1.0, 0.5] + rng.normal(size=m)
    v = 0.3 ** np.abs(np.subtract.outer(np.arange(m), np.arange(m)))
    w = 0.2 + 0.8 * np.eye(d)
    noise = np.sqrt(0.8) * rng.normal(size=(m, d)) + np.sqrt(0.2) * rng.normal(size=(m, 1))
    root = np.linalg.cholesky(v)
    return st.from_joint(root @ (first_stage + noise), (w, v), root @ beta_y, v)


def one_cohort(m: int, d: int, n: int = 6000) -> dict:
    """Arguments of `from_marginal` from one simulated cohort, with two causes."""
    rng = np.random.default_rng(0)
    root = np.linalg.cholesky(0.5 ** np.abs(np.subtract.outer(np.arange(m), np.arange(m))))
    effects = 0.05 * rng.normal(size=(m, d))
    z_x, z_y = (rng.normal(size=(size, m)) @ root.T for size in (n, 50_000))
    x = rng.normal(size=(n, d))
    x += z_x @ effects
    y = z_y @ effects[:, [7, d - 5]] @ [0.5, -0.4] + rng.normal(size=len(z_y))

    def gwas(z: np.ndarray, traits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z -= z.mean(axis=0)
        traits -= traits.mean(axis=0)
        spread = (z**2).sum(axis=0)[:, None]
        slopes, total = z.T @ traits / spread, np.einsum("ij,ij->j", traits, traits)
        return slopes, np.sqrt((total / spread - slopes**2) / (len(z) - 2))

    (beta_x, se_x), (beta_y, se_y) = gwas(z_x, x), gwas(z_y, y[:, None])
    x /= np.linalg.norm(x, axis=0)
    estimates = dict(beta_x=beta_x, se_x=se_x, beta_y=beta_y[:, 0], se_y=se_y[:, 0])
    ld = dict(ld=np.corrcoef(z_x.T), ld_y=np.corrcoef(z_y.T))
    return estimates | ld | dict(n_x=n, n_y=len(z_y), exposure_cor=x.T @ x)
