"""Many exposures and invalid instruments: method bayes, and the guards of the paper's method."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from scipy.stats import norm

import spacetsiv as st
from spacetsiv.cli import main

NAME = "<i>A$\\frac$"


def study(seed=0, effects=(0.3, 0, 0, 0), invalid=6, m=80):
    """Simulated tables in which the first variants act directly, in the direction of B."""
    rng, names = np.random.default_rng(seed), [NAME, "B", "C", "D"]
    variants = pd.Index([f"rs{j}" for j in range(m)], name="snp")
    x = rng.normal(0, 0.05, (m, 4))
    se_x = pd.DataFrame(rng.uniform(0.004, 0.008, (m, 4)), variants, names)
    se_y = pd.Series(rng.uniform(0.008, 0.012, m), variants)
    direct = 0.1 * np.sign(x[:, 1]) * (np.arange(m) < invalid)
    return {
        "beta_x": x + se_x * rng.normal(size=(m, 4)),
        "se_x": se_x,
        "beta_y": x @ effects + direct + se_y * rng.normal(size=m),
        "se_y": se_y,
    }


def tables(given):
    x = pd.DataFrame({"beta": given["beta_x"].stack(), "se": given["se_x"].stack()})
    y = pd.DataFrame({"beta": given["beta_y"], "se": given["se_y"]})
    return x.rename_axis(["snp", "exposure"]).reset_index(), y.reset_index()


@pytest.fixture(scope="module")
def stats():
    return st.from_marginal(**study())


@pytest.fixture(scope="module")
def fit(stats):
    return st.fit(stats, "bayes")


def test_the_cause_and_the_invalid_variants_are_found(stats, fit):
    assert (fit.status, fit.support, fit.converged) == ("identified", (NAME,), True)
    assert set(fit.direct.snp[:6]) == set(stats.variants[:6]) and len(fit.direct) == 80
    assert list(fit.credible_sets.exposures) == [(NAME,)] and 0 < fit.mc_error < 0.025


def test_the_interval_is_that_of_ivw_on_the_valid_variants(stats, fit):
    oracle = st.fit(stats.subset([NAME], stats.variants[6:]), "ivw")
    for alpha in (0.05, 0.3):
        ours, theirs = (one.confint(alpha).loc[NAME, ["lower", "upper"]] for one in (fit, oracle))
        assert list(ours) == pytest.approx(list(theirs), abs=0.5 * oracle.se[NAME])


def test_a_result_repeats_exactly_and_survives_storing(stats, fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    for again in (
        st.fit(stats, "bayes"),
        st.load(tmp_path / "fit.json"),
        pickle.loads(pickle.dumps(fit)),
    ):
        assert again.to_dict() == fit.to_dict() and repr(again) == repr(fit)


@pytest.mark.parametrize("seed", range(3))
def test_order_names_coding_and_units_change_nothing(seed):
    given, rng = study(seed, effects=(0.06, 0.05, 0, 0)), np.random.default_rng(seed)
    cor = pd.DataFrame(0.3 + 0.7 * np.eye(4), *[given["se_x"].columns] * 2)
    first = st.fit(st.from_marginal(**given, exposure_cor=cor), "bayes")

    alleles, signs = rng.choice([-1, 1], 80), rng.choice([-1, 1], 4)
    x_units, y_unit = 10 ** rng.uniform(-5, 5, 4), 10 ** rng.uniform(-5, 5)
    names = dict(zip(cor.columns, "ZYXW"))
    changed = {
        "beta_x": given["beta_x"] * np.outer(alleles, signs * x_units),
        "se_x": given["se_x"] * x_units,
        "exposure_cor": (cor * np.outer(signs, signs)).rename(names),
    }
    changed = {key: table.rename(columns=names).iloc[::-1, ::-1] for key, table in changed.items()}
    changed |= {"beta_y": -given["beta_y"] * alleles * y_unit, "se_y": given["se_y"] * y_unit}
    second = st.fit(st.from_marginal(**changed), "bayes")

    assert 0.1 < first.pip.max() and first.pip.min() < 0.9
    np.testing.assert_allclose(second.pip[list("ZYXW")], first.pip, atol=1e-9)
    direct = [one.direct.set_index("snp").pip.sort_index() for one in (first, second)]
    np.testing.assert_allclose(*direct, atol=1e-6)
    np.testing.assert_allclose(
        second.beta[list("ZYXW")] * signs * x_units / -y_unit, first.beta, rtol=1e-5
    )


def test_more_exposures_than_instruments():
    rng, se = np.random.default_rng(0), np.ones((40, 150))
    x = rng.normal(0, 10, (40, 150))
    y = x[:, :2] @ [0.3, -0.3] + 10 * (np.arange(40) < 3) + rng.normal(size=40)
    found = st.fit(st.from_marginal(rng.normal(x), se, y, se[:, 0]), "bayes", progress=False)
    assert (found.status, found.support) == ("identified", ("X1", "X2"))
    assert set(found.direct.snp[:3]) == {"Z1", "Z2", "Z3"}


def test_sizes_and_weights_bind(stats):
    assert st.fit(stats, "bayes", max_size=0).pip.sum() == 0
    assert st.fit(stats, "bayes", max_size=1).pip.sum() == pytest.approx(1)
    assert len(st.fit(stats, "bayes", min_size=3).support) == 3
    assert st.fit(stats, "bayes", prior_weights={NAME: 0}).pip[NAME] == 0
    plain, keen = (st.fit(stats, "bayes", prior_weights={"C": w}).pip.C for w in (1, 5))
    assert keen / (1 - keen) == pytest.approx(5 * plain / (1 - plain), rel=0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (0, 1)}, "bounds does not apply"),
        ({"budget": 10}, "budget does not apply"),
        ({"prior_weights": {"E": 2}}, "E, which is no exposure"),
        ({"prior_weights": {"B": 0, "C": 0}, "min_size": 3}, "leaves 2 exposures"),
    ],
)
def test_settings_that_cannot_hold_are_refused(stats, options, message):
    with pytest.raises(st.InputError, match=message):
        st.fit(stats, "bayes", **options)


@pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
def test_degenerate_input_names_nothing_that_it_cannot():
    one = st.fit(st.from_marginal([0.5], [0.02], [0.2], [0.02]), "bayes")
    assert one.status == "unidentified" and any("Nearly all the strength" in n for n in one.notes)
    silent = st.fit(st.from_marginal(np.zeros(50), np.ones(50), np.ones(50), np.ones(50)), "bayes")
    assert silent.status == "ambiguous" and silent.weak == ("X1",)
    given = study()
    given["beta_x"]["C"], given["beta_x"]["D"] = 0.0, given["beta_x"][NAME]
    given["se_x"]["D"] = given["se_x"][NAME]
    twins = st.fit(st.from_marginal(**given), "bayes")
    assert twins.status == "ambiguous" and twins.weak == ("C",)
    assert list(map(set, twins.credible_sets.exposures)) == [{NAME, "D"}]
    assert twins.pip[NAME] == pytest.approx(twins.pip.D, abs=0.04)


def test_a_sure_set_is_shown_beside_a_named_cause():
    given = study(effects=(0.3, -0.3, 0, 0))
    for table in ("beta_x", "se_x"):
        given[table]["C"] = given[table].B
    found = st.fit(st.from_marginal(**given), "bayes")
    assert found.support == (NAME,) and ", or another of its set" in repr(found)
    ends = found.if_acting.set_index("exposure")
    assert ends.lower.B < -0.3 < ends.upper.B
    assert list(ends.loc[NAME][:3]) == list(found.confint().loc[NAME][:3])
    shown = st.plots.plot_fitted(found).lines[0].get_xdata()
    assert np.corrcoef(shown, given["beta_x"] @ [0.3, -0.3, 0, 0])[0, 1] > 0.98


def test_in_a_region_the_name_means_the_region_model():
    region = st.simulate_region(causes=1, direct=1, seed=3).stats()
    default, named = st.fit(region).to_dict(), st.fit(region, "bayes").to_dict()
    assert {key for key in default if default[key] != named[key]} == {
        "method",
        "methods",
        "settings",
    }


@pytest.mark.parametrize("method", ["l0", "l1", "bayes"])
def test_no_effect_comes_with_each_exposure_s_bounds(method):
    stats = st.from_marginal(**study(1, effects=(0, 0, 0, 0), invalid=0))
    found = st.fit(stats, method)
    assert found.status == "no_effect" and set(found.alone.index) == set(stats.exposures)
    for name, row in found.alone.iterrows():
        ivw = st.fit(stats.subset([name]), "ivw", overdispersion=found.phi)
        expected = ivw.beta[name] + ivw.se[name] * norm.ppf([0.025, 0.5, 0.975])
        assert [row.lower, row.estimate, row.upper] == pytest.approx(
            expected, abs=0.1 * ivw.se[name]
        )
        assert name in repr(found)


@pytest.mark.parametrize("method", ["l0", "l1"])
def test_an_effect_that_q_misses_is_not_no_effect(method):
    x = np.random.default_rng(0).normal(0, 0.05, (300, 2))
    noise = np.tile([0.009, -0.009], 150)
    stats = st.from_marginal(x, x * 0 + 0.005, 0.07 * x[:, 0] + noise, np.full(300, 0.01))
    found = st.fit(stats, method)
    assert st.q_test(stats, [0, 0]).pvalue > 0.05 and list(found.accepted.support) == [()]
    assert (found.status, found.support) == ("ambiguous", ())
    assert "finds an effect of X1 (p" in " ".join(repr(found).split())


def test_a_rejection_names_the_outliers_and_the_way_on(stats):
    found = st.fit(stats)
    assert found.status == "rejected" and set(found.outliers[:6]) == set(stats.variants[:6])
    assert all(words in repr(found) for words in (*found.outliers[:6], "bayes"))


def test_a_result_that_rests_on_outliers_says_so():
    given = study(invalid=0)
    given["beta_x"]["D"] = 0.3 * (np.arange(80) < 2)
    given["beta_y"].iloc[:2] += 0.1
    found = st.fit(st.from_marginal(**given))
    assert (found.support, found.outliers) == ((NAME, "D"), ("rs0", "rs1"))
    assert "rests on rs0, rs1" in " ".join(repr(found).split())
    with pytest.warns(st.DataWarning, match="strength of D lies in rs[01], rs[01]"):
        st.fit(st.from_marginal(**given), "bayes")


def test_an_exposure_s_best_instruments_are_not_taken_for_outliers():
    x = np.r_[0.2, 0.2, np.tile([0.01, 0.01, -0.01, -0.01], 75)]
    y = 0.4 * x + np.tile([0.0095, -0.0095], 151)
    found = st.fit(st.from_marginal(x, x * 0 + 0.001, y, x * 0 + 0.01))
    assert st.q_test(found.stats.subset(exclude=["Z1", "Z2"]), [0]).pvalue > 0.05
    assert (found.support, found.outliers) == (("X1",), ())


def test_variants_are_left_out_by_name_and_on_record():
    (x, y), out = tables(study()), [f"rs{j}" for j in range(6)]
    kept, cut = st.read(x, y, exclude=out), st.read(x[~x.snp.isin(out)], y)
    np.testing.assert_array_equal(kept.estimates, cut.estimates)
    np.testing.assert_array_equal(st.read(x, y).subset(exclude=out).estimates, cut.estimates)
    assert list(kept.record.snp[kept.record.reason == "left out on request"]) == out
    with pytest.warns(st.DataWarning, match="exclude names rs999"):
        assert st.read(x, y, exclude="rs999").m == 80
    with pytest.raises(st.InputError, match="left out on request"):
        st.read(x, y, exclude=y.snp)


def test_a_region_leaves_variants_out_too():
    simulated = st.simulate_region(causes=1, direct=1, seed=3)
    lead = st.fit(simulated.stats()).direct.snp[0]
    assert lead not in simulated.stats(exclude=[lead]).region.variants


def test_the_command_the_report_and_a_scan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    x, y = tables(study())
    x.to_csv("x.csv", index=False), y.to_csv("y.csv", index=False)
    words = "fit --exposures x.csv --outcome y.csv --method bayes --exclude rs0 rs79 --json"
    assert main([*words.split(), "--diagnostics", "--report", "r.html", "--plot", "f.svg"]) == 0
    content = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert (content["m"], content["support"]) == (78, [NAME]) and content["pip"][NAME] > 0.99
    assert content["diagnostics"]["prior_sensitivity"][0]["fewer causes"] > 0.99
    assert content["sensitivity"][NAME]["fewer causes"] > 0.99
    assert "invalid variants at 0.02 and 0.3" in content["methods"]

    page = BeautifulSoup((tmp_path / "r.html").read_text("utf-8"), "html.parser")
    figures = {link["download"] for link in page.select("figure a")}
    assert {"probabilities.svg", "fitted.svg"} <= figures and "fewer causes" in page.get_text()
    assert NAME in page.get_text() and page.find("i") is None

    loci = {"one": {"exposures": "x.csv", "outcome": "y.csv"}}
    table = st.scan(loci, "scan", method="bayes", exclude=["rs0", "rs79"], report=True)
    assert (table.exposure[0], table.pip[0]) == (NAME, content["pip"][NAME])
    assert table.lower[0] == content["confidence_sets"][NAME]["lower"]


@pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
def test_leaving_one_out_repeats_the_model():
    stats = st.from_marginal(**study(effects=(0.6, 0, 0, 0), invalid=1, m=8)).subset([NAME])
    table = st.diagnostics.leave_one_out(st.fit(stats, "bayes"))
    without = st.fit(stats.subset(exclude="rs3"), "bayes")
    assert table.loc["rs3", f"effect {NAME}"] == without.beta[NAME]


def test_what_waits_is_what_a_full_search_finds():
    stats = st.models.dgp2().draw(300, seed=0).subset(range(12))
    lenient, strict = (
        st.fit(stats, min_size=3, max_size=3, require_identified=flag) for flag in (False, True)
    )
    assert lenient.n_accepted == strict.n_accepted + strict.path.unidentified[0] > 2
    assert pickle.loads(pickle.dumps(lenient)).path.equals(strict.path)
