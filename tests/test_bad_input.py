"""Errors name the argument, the offender and the remedy."""

import numpy as np
import pandas as pd
import pytest

import spacetsiv as st

VARIANTS, EXPOSURES = ["rs1", "rs2", "rs3", "rs4"], ["LDL", "HDL", "TG"]
BETA = pd.DataFrame(np.random.default_rng(0).normal(0, 0.1, (4, 3)), VARIANTS, EXPOSURES)
GOOD = {"beta_x": BETA, "se_x": BETA * 0 + 0.01, "beta_y": BETA.LDL, "se_y": BETA.LDL * 0 + 0.01}


def spoiled(name, value):
    table = GOOD[name].copy()
    table.loc[("rs3", "HDL") if table.ndim == 2 else "rs3"] = value
    return {name: table}


def ld(upper, lower):
    matrix = pd.DataFrame(np.eye(4), VARIANTS, VARIANTS)
    matrix.loc["rs2", "rs4"], matrix.loc["rs4", "rs2"] = upper, lower
    return {"ld": matrix}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (spoiled("beta_x", np.nan), "beta_x is missing.*rs3 and exposure HDL.*drop"),
        (spoiled("beta_y", np.inf), "beta_y is missing or infinite at variant rs3"),
        (spoiled("se_x", 0), "se_x is zero or negative at variant rs3 and exposure HDL"),
        (spoiled("se_y", -1), "se_y is zero or negative at variant rs3"),
        ({"se_x": np.ones((3, 4))}, r"se_x has shape \(3, 4\).*transposed"),
        ({"beta_y": BETA.LDL.rename({"rs3": "rs9"})}, "Missing from beta_y: rs3.*rs9"),
        ({"beta_y": BETA.LDL.rename({"rs3": "rs1"})}, "beta_y repeats the variant rs1"),
        ({"se_x": GOOD["se_x"].rename(columns={"TG": "tg"})}, "Missing from se_x: TG"),
        ({"beta_y": ["a"] * 4}, "beta_y is not numeric"),
        ({"beta_y": BETA.LDL[::-1], "ld": np.eye(4)}, "ld has no labels"),
        (ld(0.5, 0.1), "ld is not symmetric at variant rs2 and variant rs4"),
        (ld(1, 1), "ld is singular.*rs[24], rs[24].*Prune"),
        (ld(1.5, 1.5), "ld is outside -1 to 1"),
        ({"ld_y": np.eye(4)}, "ld_y is given without ld"),
        ({"exposure_cor": 1.9 * np.eye(3) - 0.9}, "indefinite.*HDL.*exposure_cor"),
        ({"n_x": {"LDL": 1e4, "HDL": 5, "TG": 1e4}}, "n_x is 5 for HDL.*exceed 5"),
        ({"n_y": np.nan}, "n_y is nan"),
        ({"n_x": 20, "n_y": 1e5}, "would explain.*LDL.*n_x"),
        ({"outcome_cor": 0.3, "overlap": 500}, "overlap is outside 0 to 1"),
        ({"error_cor": np.eye(3), "exposure_cor": np.eye(3)}, "Leave out exposure_cor"),
        ({"pcs": 0.9}, "pcs needs ld"),
    ],
)
def test_from_marginal(change, message):
    with pytest.raises(st.InputError, match=message):
        st.from_marginal(**GOOD | change)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "l2"}, "method is 'l2'"),
        ({"alpha": 5}, "alpha is 5"),
        ({"min_size": 2, "max_size": 1}, "max_size is 1"),
        ({"min_size": 4}, "only 3 exposures"),
        ({"bounds": (1, -1)}, "bounds is"),
        ({"bounds": 1}, "Give a pair"),
        ({"overdispersion": 0.5}, "factor of 1 or more"),
        ({"overdispersion": True}, "cannot be estimated from 4 instruments"),
        ({"penalties": [1.0]}, "does not apply to method l0"),
        ({"method": "l1", "loss": "huber"}, "loss is 'huber'"),
    ],
)
def test_fit(options, message):
    with pytest.raises(st.InputError, match=message):
        st.fit(st.from_marginal(**GOOD), **options)


def test_a_slightly_indefinite_correlation_is_repaired_openly():
    cor = np.array([[1, 0.71, 0.71], [0.71, 1, 0], [0.71, 0, 1]])
    stats = st.from_marginal(**GOOD, exposure_cor=cor)
    assert "slightly indefinite" in stats.notes[-1] and cor[0, 1] == 0.71
    assert st.q_test(stats, [1.41e6, -1e6, -1e6]).statistic > 0


def test_all_ways_to_give_overlap_agree():
    cross, v = np.array([0.3, -0.2, 0.0]), 1e-4 * np.eye(4)
    cor = np.eye(4)
    cor[0, 1:] = cor[1:, 0] = cross
    labelled = pd.DataFrame(cor, ["CAD", *EXPOSURES], ["CAD", *EXPOSURES]).iloc[::-1, ::-1]
    joint = (BETA, (np.eye(3), v), BETA.LDL, v)
    beta = np.array([0.5, 1, -1])
    expected = ((BETA.LDL - BETA @ beta) ** 2).sum() / 1e-4 / (1 + beta @ beta - 2 * beta @ cross)
    for stats in (
        st.from_marginal(**GOOD, error_cor=cor),
        st.from_marginal(**GOOD, error_cor=labelled),
        st.from_marginal(**GOOD, outcome_cor=2 * cross, overlap=0.5),
        st.from_joint(*joint, cov_xy=cross),
        st.from_joint(*joint, cov_xy=np.kron(cross[:, None], v)),
    ):
        assert st.q_test(stats, beta).statistic == pytest.approx(expected)
