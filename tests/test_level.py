"""The Q test holds its level. The calibration page has the longer runs, and the extensions."""

import numpy as np
import pytest
from scipy.stats import binomtest, kstest

import spacetsiv as st


@pytest.mark.parametrize("strength", [1.0, 0.02, 0.0])
@pytest.mark.parametrize("shared", [0, 500, 1000])
def test_q_test_holds_its_level(strength, shared):
    model = st.models.Model(strength * st.models.dgp1().A, st.models.dgp1().B, [1, 2, 0, 0, 0])
    draws = (model.simulate(1000, seed=[seed, shared], shared=shared) for seed in range(300))
    pvalues = np.array([st.q_test(stats, model.beta).pvalue for stats in draws])
    assert binomtest(int((pvalues < 0.05).sum()), 300, 0.05).pvalue > 0.001
    assert kstest(pvalues, "uniform").pvalue > 0.001


def test_experiments_are_the_same_for_any_number_of_workers():
    arguments = (st.models.dgp1(), {"L0": {}}, [200, 2000], 4)
    one, two = (st.experiments.run_experiment(*arguments, n_jobs=n) for n in (1, 2))
    assert one.equals(two)
