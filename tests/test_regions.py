"""Dense regions, from `read` to the result. The calibration page has the error rates."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up import LD, NAMES, A, B, M, fitted, tables

import spacetsiv as st
from spacetsiv.cli import main
from spacetsiv.io import dense
from spacetsiv.regions.model import PRIOR


@pytest.mark.parametrize("method", ["l0", "l1"])
def test_a_gene_is_named_and_estimated_beside_a_direct_variant_in_ld_with_it(method):
    fit = fitted({10: 15, 70: 10, 16: 12}, {"method": method}, A=A, B=B)
    assert (fit.status, fit.support, fit.allowed_for) == ("identified", ("A",), ("rs16",))
    assert fit.beta["A"] == pytest.approx(0.5, abs=1e-6) and fit.signals.to_dict() == dict(A=2, B=0)
    assert fit.direct.snp[0] == "rs16" and fit.direct.pip[0] > 0.95 and fit.pip["B"] < 0.05
    assert "2 independent signals" in " ".join(repr(fit).split())


def test_a_direct_variant_near_an_eqtl_is_not_taken_for_the_gene():
    given = tables({42: 12}, A=A, B=B)
    assert st.fit(st.read(*given, instruments="clump")).support == ("B",)
    fit = st.fit(st.read(*given))
    assert (fit.status, fit.support, fit.direct.snp[0]) == ("no_effect", (), "rs42")


def test_signals_out_of_proportion_do_not_identify_a_gene():
    for second in (-15, -5, 0, 20):
        assert fitted({10: 10, 70: second}, A=A, B=B).pip["A"] < 0.2


def test_twins_are_a_group_and_the_status_is_ambiguous():
    fit = fitted({10: 15, 70: 10}, A=A, twin={10: -15, 70: -10}, B=B)
    assert fit.status == "ambiguous" and list(fit.groups.exposures) == [("A", "twin")]
    assert fit.groups.pip[0] > 0.99 and "cannot be told apart" in " ".join(repr(fit).split())


def test_a_weak_exposure_stays_in_the_race_and_is_named():
    near, far = (fitted({100: 12}, A=A, weak={at: 2.5}) for at in (100, 130))
    assert near.weak == far.weak == ("weak",) and near.pip["weak"] > 3 * far.pip["weak"]
    assert "may act: weak" in " ".join(repr(near).split())
    nearly = fitted({100: 12}, A=A, weak={100: 3.2})
    assert nearly.status == "ambiguous" and "detected for weak" in " ".join(repr(nearly).split())
    assert "ruled out: weak" in " ".join(repr(far).split())


def test_a_region_without_any_signal_has_no_effect():
    fit = fitted({5: 1}, A={9: 1.5}, B={50: 1})
    assert (fit.status, fit.m, fit.weak, len(fit.direct)) == ("no_effect", 1, ("A", "B"), 0)


def test_one_signal_rests_on_the_prior_by_the_closed_form():
    for share in (0.2, 0.55):
        fit = fitted({40: 15}, {"mediated": share}, A=A, B=B)
        chance = dict(zip(fit.explanations.support, fit.explanations.probability))
        odds = PRIOR.variants_per_gene * share / (1 - share)
        assert chance["B",] / chance[()] == pytest.approx(odds, rel=0.1)
    assert "single shared signal" in " ".join(repr(fit).split())


def test_sizes_are_honoured():
    outcome = {10: 15, 70: 10, 40: -12}
    assert fitted(outcome, A=A, B=B).support == ("A", "B")
    assert fitted(outcome, {"max_size": 1}, A=A, B=B).allowed_for == ("rs40",)
    assert fitted(outcome, {"max_size": 0}, A=A, B=B).support == ()
    forced = fitted({10: 15, 70: 10}, {"min_size": 2}, A=A, B=B)
    assert (forced.status, forced.support) == ("ambiguous", ("A", "B"))


@pytest.mark.parametrize("seed", range(4))
def test_order_coding_and_units_do_not_matter(seed):
    study = st.simulate_region(150, 6, causes=1 + seed % 2, direct=1, n_x=2000, seed=seed)
    rng, names = np.random.default_rng(seed), study.truth.index
    units = pd.Series(10.0 ** rng.integers(-3, 4, len(names)), names)

    def recoded(table, scale):
        turned = table.snp.isin(study.outcome.snp[rng.random(150) < 0.5])
        table = table.assign(beta=table.beta * scale * (1 - 2 * turned), se=table.se * scale)
        table.loc[turned, ["effect_allele", "other_allele"]] = "G", "A"
        return table.assign(eaf=table.eaf.mask(turned, 1 - table.eaf)).sample(
            frac=1, random_state=1
        )

    order = rng.permutation(150)
    other = replace(
        study,
        exposures=recoded(study.exposures, study.exposures.exposure.map(units)),
        outcome=recoded(study.outcome, 7),
        ld=study.ld.iloc[order, order],
    )
    one, again, two = (st.fit(given.stats()) for given in (study, study, other))
    assert one.to_dict() == again.to_dict()
    assert (one.status, set(one.support)) == (two.status, set(two.support))
    assert one.allowed_for == two.allowed_for and list(one.direct.snp) == list(two.direct.snp)
    np.testing.assert_allclose(one.pip, two.pip[names], atol=1e-6)
    np.testing.assert_allclose(one.beta, two.beta[names] * units / 7, rtol=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {"top_k": 2},
        {"clump_r2": 0.3},
        {"pcs": 20},
        {"variants": NAMES[:120]},
        {"instruments": "clump"},
    ],
)
def test_instruments_that_the_user_chooses_are_not_fine_mapped(options):
    fit = st.fit(st.read(*tables({10: 15, 70: 10}, A=A, B=B), **options))
    assert fit.pip is None and fit.direct.empty and fit.support == ("A",)


def test_only_one_dense_region_is_fine_mapped_unless_asked():
    x, y, ld = tables({10: 15, 70: 10}, A=A, B=B)
    assert st.read(x, y, pd.DataFrame(np.eye(M), NAMES, NAMES)).region is None
    apart = [table.assign(chr=1 + (table.pos > 60)) for table in (x, y)]
    assert st.read(*apart, ld).region is None
    with pytest.raises(st.InputError, match="one region"):
        st.read(*apart, ld, instruments="finemap")
    small = (x[x.pos <= 90], y, ld)
    assert st.read(*small).region is None
    assert st.fit(st.read(*small, instruments="finemap")).pip["A"] > 0.99


def test_the_record_says_why_each_variant_was_kept():
    stats = st.read(*tables({10: 15, 70: 10, 100: 9}, A=A, B=B))
    kept = stats.record[stats.record.action == "kept"].set_index("snp").reason
    assert kept["rs10"] == "leads a signal of A, the outcome" and kept["rs40"].endswith("of B")
    assert set(kept.index) == set(stats.variants) == {"rs10", "rs40", "rs70", "rs100"}
    assert any("taken to come from 500 people" in note for note in stats.notes)


def test_a_region_past_the_limit_is_refused_before_its_ld_is_read(monkeypatch):
    monkeypatch.setattr(dense, "MOST_IN_MATRIX", 120)
    monkeypatch.setattr(dense, "ld_for", None)
    with pytest.raises(st.InputError, match="150 variants.*up to 120.*region="):
        st.read(*tables({10: 15}, A=A))


def test_a_flipped_allele_is_still_caught_in_a_region():
    x, y, ld = tables({10: 15, 70: 10}, A=A, B=B)
    y.loc[12, "beta"] *= -1
    with pytest.warns(st.DataWarning, match=r"contradict the LD at rs12 \(the outcome\)"):
        st.read(x, y, ld)


def test_a_panel_widens_the_covariance_by_hotellings_quantile():
    from scipy.stats import chi2, f

    given = (np.full(10, 0.3), np.full(10, 0.1), np.full(10, 0.1), np.full(10, 0.1))
    exact, panel = (st.from_marginal(*given, ld=LD[:10, :10], ld_size=n) for n in (np.inf, 60))
    ratio = st.q_test(exact, [0.2]).statistic / st.q_test(panel, [0.2]).statistic
    assert ratio == pytest.approx(10 * 59 / 50 * f.isf(0.05, 10, 50) / chi2.isf(0.05, 10))


def test_the_command_the_report_and_a_scan_show_the_probabilities(tmp_path, capsys):
    x, y, ld = tables({10: 15, 70: 10, 100: 9}, **{"<i>A$": A, "B": B})
    paths = dict(zip(["exposures", "outcome", "ld"], (tmp_path / f"{n}.csv" for n in "xyr")))
    for table, path in zip((x, y, ld), paths.values()):
        table.to_csv(path, index=table is ld)
    report, plot = tmp_path / "report.html", tmp_path / "locus.png"
    flags = [f"--{name}={path}" for name, path in paths.items()]
    outputs = ["--json", "--diagnostics", f"--report={report}", f"--locus-plot={plot}"]
    assert main(["fit", *flags, "--ld-size=800", *outputs]) == 0
    content, page = json.loads(capsys.readouterr().out), report.read_text()
    assert content["format_version"] == 5 and content["pip"]["<i>A$"] > 0.99
    assert content["direct"][0]["snp"] == "rs100" and plot.read_bytes().startswith(b"\x89PNG")
    assert "Signals along the region" in page and "<i>" not in page
    (row,) = st.scan({"locus": paths}, ld_size=800).itertuples()
    assert (row.pip, row.signals, row.direct) == (content["pip"]["<i>A$"], 2, "rs100")
