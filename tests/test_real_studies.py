"""A region as studies deliver it: own windows, uneven samples, no LD, tissues and priors."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up import LD, NAMES, A, B, M, fitted, tables
from scipy import linalg
from scipy.stats import norm

import spacetsiv as st
from spacetsiv.cli import main
from spacetsiv.scans import workers

HALF_OF_A = {10: 15, 70: 10}


def said(fit):
    return " ".join(repr(fit).split())


def test_genes_on_windows_that_do_not_overlap_all_stay():
    x, y, ld = tables({10: 15, 40: -10, 130: 9}, A={10: 30, 40: -20}, B={100: 25})
    own = x[(x.exposure == "A") == (x.pos <= 60)]
    stats = st.read(own[own.pos <= 120], y, ld, ld_size=2000)
    fit = st.fit(stats)
    assert stats.region.variants == tuple(NAMES) and not (stats.record.action == "dropped").any()
    assert (fit.status, fit.support, fit.allowed_for) == ("identified", ("A",), ("rs130",))
    assert fit.beta["A"] == pytest.approx(0.5, abs=1e-3) and fit.pip["B"] < 0.05


@pytest.mark.parametrize("lacking", ["exposure", "outcome"])
def test_a_trait_may_lack_the_causal_variants(lacking):
    x, y, ld = tables(HALF_OF_A, A=A, B=B)
    gone = ["rs10", "rs70"]
    if lacking == "exposure":
        x = x[~(x.snp.isin(gone) & (x.exposure == "A"))]
    else:
        y = y[~y.snp.isin(gone)]
    fit = st.fit(st.read(x, y, ld, ld_size=2000))
    assert fit.support == ("A",) and fit.beta["A"] == pytest.approx(0.5, abs=0.02)


def test_files_of_significant_pairs_run_with_a_warning():
    x, y, ld = tables(HALF_OF_A, A=A, B=B)
    with pytest.warns(st.DataWarning, match="Only significant variants .* the exposures"):
        stats = st.read(x[x.beta.abs() > 5], y, ld, ld_size=2000)
    assert len(stats.region.variants) == M and st.fit(stats).support == ("A",)


@pytest.mark.parametrize("stated", [True, False], ids=["stated", "implied"])
def test_a_meta_analysis_that_lacks_a_cohort_at_some_variants(stated):
    x, y, ld = tables({10: 45, 70: 30}, A=A, B=B)
    eaf, share = 0.1 + np.arange(M) % 7 / 20, np.where(np.arange(M) % 3 == 1, 0.4, 1)
    unit = 1 / np.sqrt(2e6 * eaf * (1 - eaf))
    x = x.assign(eaf=np.tile(eaf, 2), beta=x.beta * np.tile(unit, 2), se=np.tile(unit, 2))
    y = y.assign(eaf=eaf, beta=y.beta * unit, se=unit / np.sqrt(share))
    fit = st.fit(st.read(x, y.assign(n=1e6 * share) if stated else y, ld, ld_size=2000))
    assert (fit.status, fit.support, fit.allowed_for) == ("identified", ("A",), ())
    assert fit.beta["A"] == pytest.approx(1.5, abs=0.01) and fit.noise["ld_size"] == 2000


def test_the_ld_warning_tells_another_ancestry_from_sound_data():
    def warned(seed, conditions):
        study = st.simulate_region(600, 12, n_x=30_000, conditions=conditions, seed=seed)
        with warnings.catch_warnings(record=True, action="always") as caught:
            study.stats()
        return any("LD" in str(warning.message) for warning in caught)

    assert sum(warned(seed, ()) for seed in range(8)) <= 1
    assert sum(warned(seed, ["ancestry"]) for seed in range(4)) >= 3


def test_without_ld_the_answer_is_the_single_signal_one():
    x, y, _ = tables({40: 8}, A=A, B=B)
    fit = st.fit(st.read(x, y))
    assert fit.support == ("B",) and fit.beta["B"] == pytest.approx(8 / 25)
    assert "without LD" in said(fit) and "misses a second cause" in said(fit)
    assert fit.pip["B"] == pytest.approx(fitted({40: 8}, A=A, B=B).pip["B"], abs=0.02)
    assert st.fit(st.read(*tables({44: 12}, A=A, B=B)[:2])).status == "no_effect"


def test_a_gene_is_sure_where_its_tissue_is_not():
    x, y, ld = tables(HALF_OF_A, liver=A, lung={10: 24, 70: 16}, skin={100: 20}, other=B)
    x = x.assign(gene_id=np.where(x.exposure == "other", "H", "G"))
    fit = st.fit(st.read(x.rename(columns={"exposure": "tissue"}), y, ld, ld_size=2000))
    assert fit.status == "ambiguous" and fit.pip.max() < 0.8
    assert fit.gene_pip["G"] > 0.99 and fit.gene_pip["H"] < 0.05
    assert [set(own) for own in fit.credible_sets.exposures] == [{"G:liver", "G:lung"}]
    assert "The gene G acts" in said(fit)


def test_a_credible_set_of_variants_is_the_closed_form():
    fit = fitted({100: 6}, A=A, B=B)
    (row,) = fit.variant_sets.query("trait == 'the outcome'").itertuples()
    weights = norm.pdf(6 * LD[100], scale=np.sqrt(1 + 18)) / norm.pdf(6 * LD[100])
    order = np.argsort(-weights, kind="stable")
    count = np.searchsorted(np.cumsum(weights[order]) / weights.sum(), 0.95) + 1
    tied = np.flatnonzero(weights >= weights[order[count - 1]] * (1 - 1e-9))
    assert row.snp == "rs100" and set(row.variants) == {NAMES[j] for j in tied}


def test_null_exposures_and_far_variants_barely_move_the_probabilities():
    rng, outcome = np.random.default_rng(0), {40: 7}
    x, y, ld = tables(outcome, A=A, B={40: 6}, rival={41: 6})
    before = st.fit(st.read(x, y, ld, ld_size=2000)).pip
    assert 0.2 < before["B"] < 0.9

    noise = rng.multivariate_normal(np.zeros(M), LD, 30)
    nulls = [y.assign(exposure=f"null{k}", beta=z) for k, z in enumerate(noise)]
    crowded = st.fit(st.read(pd.concat([x, *nulls]), y, ld, ld_size=2000)).pip
    np.testing.assert_allclose(crowded[before.index], before, atol=0.1)

    far = [y.assign(snp=y.snp + f"_{k}", pos=y.pos + k * M) for k in range(1, 7)]
    far = pd.concat(part.assign(beta=z) for part, z in zip(far, noise))
    names = [*NAMES, *far.snp]
    wide = pd.DataFrame(linalg.block_diag(*[LD] * 7), names, names)
    longer = st.fit(st.read(x, pd.concat([y, far]), wide, ld_size=2000)).pip
    np.testing.assert_allclose(longer, before, atol=0.03)


def test_prior_weights_multiply_the_odds():
    def odds(fit):
        chance = dict(zip(fit.explanations.support, fit.explanations.probability))
        return chance["A",] / chance["twin",]

    given = dict(A=A, twin=A, B=B)
    weighted = fitted(HALF_OF_A, {"prior_weights": {"A": 9}}, **given)
    assert odds(weighted) == pytest.approx(9 * odds(fitted(HALF_OF_A, **given)), rel=1e-6)
    assert fitted(HALF_OF_A, {"prior_weights": {"A": 0}}, **given).support == ("twin",)
    for weights, message in [({"a": 2}, "no exposure, gene or tissue"), ({"A": -1}, "weight")]:
        with pytest.raises(st.InputError, match=message):
            fitted(HALF_OF_A, {"prior_weights": weights}, **given)


def test_the_command_takes_prior_weights(tmp_path, capsys):
    given = tables(HALF_OF_A, A=A, twin=A)
    for name, table in zip(("exposures", "outcome", "ld"), given):
        table.to_csv(tmp_path / name, index=name == "ld")
    files = [f"--{path.name}={path}" for path in tmp_path.iterdir()]
    assert main(["fit", "--json", *files, "--prior-weights", "twin=20"]) == 0
    content = json.loads(capsys.readouterr().out)
    assert content["support"] == ["twin"] and content["converged"]


def test_a_high_share_of_mediated_effects_does_not_name_idle_exposures():
    usual, high = (fitted(HALF_OF_A, {"mediated": share}, A=A, B={40: 5}) for share in (0.55, 0.99))
    assert high.pip["B"] < usual.pip["B"] * 0.99 / 0.55 < 0.05


def test_a_scan_learns_the_tissue_and_fits_each_locus_once(monkeypatch):
    def locus(**tissues):
        x, y, ld = tables(HALF_OF_A, **tissues)
        return st.read(x.rename(columns={"exposure": "tissue"}).assign(gene_id="G"), y, ld)

    clear, tie = locus(liver=A, lung=B), locus(liver=A, lung=A)
    loci = {f"clear {k}": replace(clear) for k in range(24)} | {"tie": tie}
    fits, fit = [], workers.fit_with
    monkeypatch.setattr(workers, "fit_with", lambda *a, **k: fits.append(1) or fit(*a, **k))
    table = st.scan(loci, prior_weights={"livre": 2})
    weights, last = table.attrs["prior_weights"], table[table.locus == "tie"].iloc[0]
    assert weights["liver"] > 5 * weights["lung"] and len(loci) <= len(fits) <= len(loci) + 1
    assert "livre" in " ".join(table.attrs["notes"])

    del weights["livre"]
    anew = st.fit(tie, mediated=table.attrs["mediated"], prior_weights=weights)
    assert (last.exposure, last.status) == (anew.pip.idxmax(), anew.status)
    assert "liver" in last.exposure and last.pip == pytest.approx(anew.pip.max(), abs=0.01)


def test_the_step_from_a_small_table_to_a_region_is_not_hidden():
    x, y, ld = tables({42: 12}, A=A, B=B)
    with pytest.warns(st.DataWarning, match="paper's method ran.* would name none"):
        small = st.fit(st.read(x[x.pos <= 100], y, ld, min_f=None))
    large = st.fit(st.read(x[x.pos <= 101], y, ld))
    assert (small.status, small.pip, large.status) == ("identified", None, "no_effect")
    assert said(large).startswith("Region model") and not said(small).startswith("Region model")

    x, y, ld = tables(HALF_OF_A, A=A, B=B)
    assert "would name the same" in said(st.fit(st.read(x[x.pos <= 100], y, ld)))
