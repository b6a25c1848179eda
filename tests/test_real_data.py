"""Published and independently computed values on real data."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from notebooks import NBS, code_of
from scipy.stats import norm

import spacetsiv as st
from spacetsiv.cli import main
from spacetsiv.views.style import file_axes

NCOA4 = "ENSG00000138293.15"
AMD_OUTLIERS = {"rs261342", "rs6859", "rs492602"}  # at LIPC, APOE and FUT2, as MR-BMA finds
SIZES = {"n_x": 620, "n_y": 140_000}
IVW = [(-0.08920, 0.05971), (0.37854, 0.04977), (0.13584, 0.06738)]


def files(folder):
    names = ("exposures", "outcome", "ld", "exposure_cor")
    return {name: folder / f"{name}.tsv" for name in names if (folder / f"{name}.tsv").exists()}


def check(stats, null, name, effect, q, p, strength, sets):
    fit = st.fit(stats)
    assert st.q_test(stats, np.zeros(stats.d)).statistic == pytest.approx(null, abs=5e-5)
    assert (fit.status, list(fit.accepted.support)) == ("identified", [(name,)])
    assert (fit.beta[name], fit.statistic, fit.pvalue) == pytest.approx((effect, q, p), abs=6e-6)
    assert fit.strength == pytest.approx(strength, rel=3e-6)
    for alpha, ends in sets.items():
        assert fit.confint(alpha).intervals[name] == [pytest.approx(ends, abs=6e-6)]


FIRST_ROW = (704.2388, NCOA4, 0.68672, 36.98669, 0.14656, 60.3023)
FIRST_SETS = {0.05: (0.45333, 1.35501), 0.1: (0.52311, 0.98756)}


def test_prostate_with_sample_sizes(data):
    check(st.read(**files(data / "prostate_cis"), **SIZES), *FIRST_ROW, FIRST_SETS)


def test_prostate_without_sample_sizes(data):
    row = (703.1630, NCOA4, 0.68041, 35.08548, 0.20175, 58.1496)
    check(st.read(**files(data / "prostate_cis")), *row, {0.05: (0.42488, 1.59312)})


def test_pcsk9(data):
    row = (62.5994, "LDL", 0.92005, 14.56988, 0.10345, 2164.84)
    check(st.read(**files(data / "pcsk9_cis")), *row, {0.05: (0.71496, 1.12756)})


def test_prostate_loader(data):
    check(st.datasets.load_prostate(data / "upstream").stats(), *FIRST_ROW, FIRST_SETS)


def test_prostate_command(data, capsys):
    flags = [f"--{name}={path}" for name, path in files(data / "prostate_cis").items()]
    assert main(["fit", *flags, "--n-exposure", "620", "--n-outcome", "140000"]) == 0
    assert f"{NCOA4}  0.6867  0.4533 to 1.3550" in capsys.readouterr().out


def test_ivw_gives_the_published_values(data, capsys):
    loaded = st.datasets.load_lipids(data / "upstream").stats()
    for stats in (st.read(**files(data / "lipids_chd")), loaded):
        fit = st.fit(stats, "ivw")
        table = np.column_stack([fit.beta[["HDL", "LDL", "TG"]], fit.se[["HDL", "LDL", "TG"]]])
        np.testing.assert_allclose(table, IVW, atol=6e-6)
    flags = [f"--{role}={data}/formats/twosamplemr_{role}.tsv" for role in ("exposures", "outcome")]
    assert main(["fit", *flags, "--method", "ivw", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    table = [(result["beta"][name], result["se"][name]) for name in sorted(result["beta"])]
    np.testing.assert_allclose(table, IVW, atol=6e-6)


@pytest.mark.parametrize(
    ("name", "phi", "status", "support"),
    [
        ("lipids_chd", 4.23, "identified", ("LDL",)),
        ("hdl_cad", 3.41, "identified", ("LDL",)),
        ("nmr_alzheimer", 2.19, "no_effect", ()),
        ("nmr_amd", 1.94, "ambiguous", None),
    ],
)
def test_overdispersion(data, name, phi, status, support):
    no_n = {"columns": {"n": None}, "outcome_columns": {"n": None}}
    assert st.fit(st.read(**files(data / name), **no_n), overdispersion=True).phi == pytest.approx(
        phi, abs=0.005
    )
    stats = st.read(**files(data / name))
    fit = st.fit(stats, overdispersion=True)
    assert fit.status == status and support in (None, fit.support)
    assert support != ("LDL",) or 0.35 < fit.beta["LDL"] < 0.5
    assert st.fit(stats).status != "identified"


def test_urea_wins_only_without_the_identification_rule(data):
    stats = st.read(**files(data / "nmr_amd"))
    paper = st.fit(stats, min_size=1, require_identified=False)
    assert (paper.status, paper.support) == ("unidentified", ("Urea",))
    assert abs(paper.beta["Urea"]) > 10 and "Urea" not in st.fit(stats).support


def test_the_page_quotes_the_authors_figures_correctly(data):
    theirs = pd.read_csv(data / "authors_simulations.tsv", sep="\t").query("method != 'tsiv'")
    page = re.sub(r"\s", "", code_of(NBS / "paper" / "2_simulations.ipynb"))
    for _, rows in theirs.groupby(["dgp", "method"]):
        for column in ("jaccard", "correct_size"):
            assert str(list(rows[column])).replace(" ", "") in page


# The first row of each file, as read off the file itself.
@pytest.mark.parametrize(
    ("file", "row"),
    [
        ("bolt_first1000.txt", ("rs4912139", "G", "C", 0.00147184, 0.00196966)),
        ("eqtl_catalogue_liver.tsv.gz", ("rs71591107", "T", "TCTAC", -0.0237893, 0.046511)),
        ("finngen_R9_AB1_ACTINOMYCOSIS.gz", ("rs2691328", "A", "G", -0.379548, 1.78372)),
        ("gtex_like_allpairs.txt", ("1_30923_G_T_b37", "T", "G", -0.0987335, 0.112385)),
        ("gwas_ssf_GCST90293086.h.tsv.gz", ("rs3128126", "G", "A", 0.0337379, 0.00989031)),
        ("gwascatalog_old_GCST006090.h.tsv.gz", ("rs4320883", "A", "G", -0.06619, 0.04952)),
        ("gwasvcf_bmi.vcf.gz", ("rs12565286", "C", "G", -0.0067, 0.0145)),
        ("metal_stderr.tbl", ("rs217377", "T", "C", 0.0122, 0.0140)),
        ("regenie_firth_Y1.regenie", ("1", "1", "2", 0.0775674, 0.230001)),
        ("saige_binary.txt", ("rs4", "C", "A", -0.0388830508797868, 0.805205079616035)),
        ("twosamplemr_exposures.tsv", ("rs10019888", "G", "A", -0.027, 0.0046)),
        ("twosamplemr_outcome.tsv", ("rs2013208", "T", "C", -0.024706, 0.0095918)),
    ],
)
@pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
def test_real_formats(data, file, row):
    path = data / "formats" / file
    table = st.read_gwas(path)
    assert tuple(table.iloc[0][["snp", "effect_allele", "other_allele", "beta", "se"]]) == row
    compression = "gzip" if path.suffix == ".gz" else None
    lines = pd.read_csv(path, sep="\x01", header=None, compression=compression, quoting=3)[0]
    assert len(table) + len(table.attrs["dropped"]) == (~lines.str.startswith("##")).sum() - 1


def test_effects_from_metal_s_z_scores_and_weights(data):
    path = data / "formats" / "metal_samplesize.tbl"
    with pytest.warns(st.DataWarning, match="per standard deviation of the genotype"):
        table = st.read_gwas(path)
    given = pd.read_csv(path, sep="\t")
    np.testing.assert_allclose(table.beta, given.Zscore / np.sqrt(given.Weight + given.Zscore**2))
    assert list(table.effect_allele) == list(given.Allele1.str.upper())


SORT1, PSRC1, CELSR2 = "ENSG00000134243", "ENSG00000134222", "ENSG00000143126"
HMGCR = "ENSG00000113161"
TISSUES = pytest.mark.parametrize(
    "tissues", [["liver"], ["liver", "muscle", "adipose"]], ids=["liver", "three tissues"]
)


def sort1_files(data, tissues):
    folder = data / "sort1_ldl"
    exposures = [folder / f"{tissue}.tsv.gz" for tissue in tissues]
    return {"exposures": exposures, "outcome": folder / "ldl.tsv", "ld": folder / "ld.csv"}


def command_result(capsys, exposures, **others):
    """The JSON and the warnings of `spacetsiv fit`, given nothing but the files."""
    flags = [f"--{name}={path}" for name, path in others.items()]
    assert main(["fit", "--exposures", *map(str, exposures), *flags, "--json"]) == 0
    printed = capsys.readouterr()
    return json.loads(printed.out), printed.err


@TISSUES
def test_at_sort1_the_known_genes_lead_and_the_poor_ld_is_named(data, capsys, tissues):
    result, warned = command_result(capsys, **sort1_files(data, tissues))
    known, liver = {SORT1, PSRC1, CELSR2}, ":liver" if len(tissues) > 1 else ""
    assert set(pd.Series(result["pip"]).nlargest(3).index) == {gene + liver for gene in known}
    assert set(pd.Series(result["gene_pip"] or result["pip"]).nlargest(3).index) == known
    assert result["status"] == "ambiguous"  # one shared signal cannot separate the three
    assert "The LD fits poorly" in warned
    assert 40 < result["noise"]["ld_size"] < 160  # it is the correlation of about 80 vectors


@TISSUES
@pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
def test_the_effect_of_sort1_agrees_with_its_wald_ratio(data, tissues):
    stats, name = st.read(**sort1_files(data, tissues)), SORT1 + ":liver" * (len(tissues) > 1)
    # PSRC1 is slightly ahead, so a default fit gives no effect for SORT1. These two do.
    alone = st.fit(st.fit(stats).stats.subset([name]))
    favoured = st.fit(stats, prior_weights={SORT1: 10})
    for fit in (alone, favoured):
        found = fit.confint().loc[name]
        assert found.estimate == pytest.approx(-0.10, abs=0.015)
        assert found.lower < -0.10 < found.upper < 0


@pytest.mark.filterwarnings("ignore:The (LD|lead)")
@pytest.mark.parametrize("people", [None, 80])
def test_poor_ld_does_not_clear_sort1_in_silence(data, people):
    stats = st.read(**sort1_files(data, ["liver"]), ld_size=people)
    with pytest.warns(st.DataWarning, match=f"Only the LD speaks against.*{SORT1}"):
        st.fit(stats)


@pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
def test_refusals_of_a_region_say_what_to_do(data):
    files = sort1_files(data, ["liver"])
    for ld in (files["ld"], None):
        with pytest.raises(st.InputError, match="--instruments finemap"):
            st.read(**files | {"ld": ld}, region="1:109225000-109325000")
    with pytest.raises(st.InputError, match=r"the LD \(eur\) empties.*covers this stretch"):
        st.read(**files | {"ld": data / "panel_1kg_eur_chr20" / "eur"})


def test_hmgcr_leads_without_ld(data, capsys):
    folder = data / "hmgcr_ldl"
    result, _ = command_result(capsys, [folder / "muscle.tsv.gz"], outcome=folder / "ldl.vcf.gz")
    pip = pd.Series(result["pip"]).nlargest(2)
    assert pip.index[0] == HMGCR and pip.iloc[0] > 5 * pip.iloc[1]
    assert result["support"] == [HMGCR] and result["beta"][HMGCR] > 0
    assert any("No LD was given" in note for note in result["notes"])


@pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
@pytest.mark.parametrize(
    ("name", "published"),
    [("lipids_chd", "LDL"), ("nmr_amd", "XL.HDL.C"), ("nmr_alzheimer", "met-d-Gln")],
)
def test_the_published_cause_leads_with_invalid_instruments(data, name, published):
    fit = st.fit(st.read(**files(data / name)), "bayes")
    assert fit.pip.idxmax() == published and fit.converged
    if name == "nmr_amd":
        assert set(fit.direct.snp[:3]) == AMD_OUTLIERS


def test_the_score_test_finds_what_q_misses_in_macular_degeneration(data):
    stats = st.read(**files(data / "nmr_amd"), exposure_names=["XL.HDL.C"], exclude=AMD_OUTLIERS)
    fit, ivw = st.fit(stats, overdispersion=True), st.fit(stats, "ivw")
    assert (fit.status, fit.support) == ("ambiguous", ()) and fit.pvalue > 0.05
    z = (ivw.beta / ivw.se).iloc[0]
    assert fit.alone.pvalue.iloc[0] == pytest.approx(2 * norm.sf(z), rel=1e-6)


def test_nine_chosen_variants_are_not_taken_for_a_polygenic_background(data):
    with pytest.warns(st.DataWarning, match="only 9 variants"):
        fit = st.fit(st.read(**files(data / "pcsk9_cis"), instruments="finemap"))
    assert fit.noise["polygenic"] == 0 and fit.status != "no_effect"


@pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
def test_a_rival_at_sort1_has_its_line_and_the_methods_count_the_shared_variants(data):
    files = sort1_files(data, ["liver"]) | {"ld": None}
    fit = st.fit(st.read(**files), prior_weights={PSRC1: 2})
    lines = st.plots.plot_scatter(fit, SORT1, file_axes()).lines
    (slope,) = (line.get_slope() for line in lines if hasattr(line, "get_slope"))
    assert fit.support == (PSRC1,) and slope == pytest.approx(-0.10, abs=0.005)
    outcome = pd.read_csv(files["outcome"], sep="\t")
    assert f"{len(outcome)} of them for the outcome" in fit.methods


@pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
def test_a_test_that_was_scaled_to_pass_says_so(data):
    stats = st.read(**files(data / "lipids_chd"))
    estimated, given = (st.fit(stats, "ivw", overdispersion=phi) for phi in (False, 5))
    assert st.fit(stats, "ivw", overdispersion=1).status == "rejected" != estimated.status
    text, other = (" ".join(str(fit).split()) for fit in (estimated, given))
    assert "passing the test is no evidence" in text and "no evidence" not in other
    assert "with the outcome's variance multiplied by 5;" in other


@pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
@pytest.mark.parametrize("options", [{"exposure_names": [SORT1]}, {"ld_size": 80}])
def test_bounds_under_no_effect_do_not_rule_out_sort1(data, options):
    """Poor LD hands the signal to a direct effect. Taking that out leaves an effect near 0."""
    fit = st.fit(st.read(**sort1_files(data, ["liver"]), **options))
    pieces = fit.alone.intervals[SORT1]
    assert fit.status == "no_effect"
    assert all(any(low < value < high for low, high in pieces) for value in (-0.10, 0))
