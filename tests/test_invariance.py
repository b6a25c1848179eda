"""Subset search does not depend on order, allele coding or units."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from problems import correlation

import spacetsiv as st


def inputs(seed, with_ld, with_n):
    rng = np.random.default_rng(seed)
    variants, exposures = [f"rs{i}" for i in range(7)], list("ABCDEFGH")
    truth = 0.1 * rng.normal(size=(7, 8)) * rng.choice([0, 0.3, 1, 1], 8)
    se_x = pd.DataFrame(rng.uniform(0.008, 0.012, (7, 8)), variants, exposures)
    se_y = pd.Series(rng.uniform(0.008, 0.012, 7), variants)
    return {
        "beta_x": truth + se_x * rng.normal(size=(7, 8)),
        "se_x": se_x,
        "beta_y": truth[:, :2] @ [0.5, -1] + se_y * rng.normal(size=7),
        "se_y": se_y,
        "ld": pd.DataFrame(correlation(7, rng), variants, variants) if with_ld else None,
        "exposure_cor": pd.DataFrame(correlation(8, rng), exposures, exposures),
        "n_x": pd.Series(rng.uniform(1e5, 2e5, 8), exposures) if with_n else None,
        "n_y": 1e5 if with_n else None,
    }


def reorder(given, rng):
    def shuffle(value):
        for axis in range(getattr(value, "ndim", 0)):
            value = value.sample(frac=1, axis=axis, random_state=rng)
        return value

    return {key: shuffle(value) for key, value in given.items()}, 1.0


def recode(given, rng):
    sign = rng.choice([-1, 1], 7)
    ld = None if given["ld"] is None else given["ld"] * np.outer(sign, sign)
    flipped = {"beta_x": given["beta_x"] * sign[:, None], "beta_y": given["beta_y"] * sign}
    return given | flipped | {"ld": ld}, 1.0


def rescale(given, rng):
    x, y = pd.Series(10 ** rng.uniform(-6, 6, 8), list("ABCDEFGH")), 10 ** rng.uniform(-6, 6)
    units = {"beta_x": x, "se_x": x, "beta_y": y, "se_y": y}
    return given | {key: given[key] * unit for key, unit in units.items()}, y / x


@pytest.mark.parametrize("change", [reorder, recode, rescale])
@pytest.mark.parametrize(("with_ld", "with_n"), list(product([False, True], repeat=2)))
def test_subset_search_is_unchanged(change, with_ld, with_n):
    for seed in range(5):
        given = inputs(seed, with_ld, with_n)
        changed, factor = change(given, np.random.default_rng(seed))
        a, b = st.fit(st.from_marginal(**given)), st.fit(st.from_marginal(**changed))
        assert a.status == b.status and a.statistic == pytest.approx(b.statistic, rel=1e-7)
        for first, second in ((a.accepted, b.accepted), (a.unidentified, b.unidentified)):
            assert list(map(set, first.support)) == list(map(set, second.support))
        np.testing.assert_allclose((b.beta / factor)[a.beta.index], a.beta, rtol=1e-5)
        for end in ("lower", "upper"):
            expected = a.confint()[end]
            rescaled = (b.confint()[end] / factor).reindex(expected.index)
            np.testing.assert_allclose(rescaled, expected, rtol=1e-6)


def test_ties_do_not_depend_on_order():
    beta_x = pd.DataFrame({"B": [1.0, 2, 3], "A": [1.0, 2, 3]})
    for columns in (["A", "B"], ["B", "A"]):
        stats = st.from_marginal(beta_x[columns], beta_x * 0 + 0.1, [1, 2.1, 3], [0.1] * 3)
        assert st.fit(stats).support == ("A",)
