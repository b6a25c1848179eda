"""The compiled twins start only where they pay, say so, and give the plain answers."""

import os
import subprocess
import sys

import numpy as np
import pytest
from problems import KINDS, random_problem

import spacetsiv as st
from spacetsiv.kernels import loading

# Screens all 166 million triples of 1,000 simulated exposures, of which none passes.
LONG_WALK = """
import numpy as np, spacetsiv as st
from spacetsiv.method.solvers.screening import screen
a = 50 * np.random.default_rng(0).normal(size=(30, 1001))
stats = st.from_joint(a[:, 1:], (np.eye(1000), np.eye(30)), a[:, 0], np.eye(30))
batches = list(screen(stats, np.arange(1000), 3, 40.0))
print(sum(len(found) for found, _ in batches), sum(settled for _, settled in batches))
"""


def python(code, **environment):
    environment = os.environ | {"SPACETSIV_KERNELS": "auto"} | environment
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_the_demo_never_loads_numba_and_a_typical_locus_never_compiles(tmp_path):
    code = """
import sys, spacetsiv as st
from spacetsiv.cli import main
main(["demo", "--selection", "2", "--diagnostics"])
assert "numba" not in sys.modules
st.fit(st.simulate_locus(300, 12, n_x=600, seed=1).stats(n_x=600), max_size=3).confint()
print(any(f"spacetsiv.kernels.{name}" in sys.modules for name in ("newton", "walk")))"""
    done = python(code, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout.endswith("False\n") and "compiling" not in done.stderr


def test_compiling_is_announced_once_and_loading_is_not(tmp_path):
    first, second = (python(LONG_WALK, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stdout == second.stdout == "0 166167000\n"
    assert first.stderr.count("is compiling") == 1 and second.stderr == ""


def test_kernels_run_where_no_cache_can_be_written():
    read_only = """
from numba.core import caching
def refuse(self): raise PermissionError
caching._CacheLocator.ensure_cache_path = refuse
"""  # file permissions would not bind root
    done = python(read_only + LONG_WALK)
    assert done.stdout == "0 166167000\n" and "Set NUMBA_CACHE_DIR" in done.stderr


def test_a_cached_kernel_starts_sooner_than_one_that_must_compile(monkeypatch):
    monkeypatch.setenv("SPACETSIV_KERNELS", "auto")
    assert loading.Kernel("newton", 20).repays(2) and not loading.Kernel("absent", 20).repays(2)
    monkeypatch.setenv("SPACETSIV_KERNELS", "yes")
    with pytest.raises(st.InputError, match="auto, always, never"):
        loading.Kernel("newton", 20).repays(2)


def test_small_results_repeat_to_the_last_bit_once_the_kernels_have_started(monkeypatch):
    stats, results = st.simulate_locus(seed=0).stats(), []
    for started in (False, True):
        monkeypatch.setattr(loading.NEWTON, "started", started)
        monkeypatch.setattr(loading.WALK, "started", started)
        results.append(st.fit(stats).to_dict())
    assert results[0] == results[1]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3, 6))
def test_the_twins_give_the_same_fit(kind, seed, monkeypatch):
    stats, fits, sets = random_problem(kind, seed, m=8, d=7).stats, [], []
    for setting in ("never", "always"):
        monkeypatch.setenv("SPACETSIV_KERNELS", setting)
        fits.append(st.fit(stats, max_size=3))
        sets.append(fits[-1].confint()[["estimate", "lower", "upper"]])
    plain, fast = fits
    assert (plain.status, plain.notes) == (fast.status, fast.notes)
    for table in ("accepted", "unidentified"):
        ours, theirs = getattr(plain, table), getattr(fast, table)
        assert list(ours.support) == list(theirs.support)
        np.testing.assert_allclose(ours.statistic, theirs.statistic, rtol=1e-7)
    np.testing.assert_allclose(*sets, rtol=1e-5)
