"""Roles, derived numbers and traits: the right value for each kind of file that people have."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats as distributions
from writers import locus, recode, text_of

import spacetsiv as st
from spacetsiv.cli import main

X, Y, LD = locus()
Y = Y.drop(columns="exposure")
CLEAN = st.read(X, Y, LD)
MAIN = ["effect_allele", "other_allele", "beta", "se"]
MIXED = recode(Y, np.arange(8) % 3 == 0)
pytestmark = pytest.mark.filterwarnings("error")


def same(stats, expected=CLEAN, rel=1e-6):
    np.testing.assert_allclose(stats.estimates, expected.estimates, rtol=rel, atol=1e-12)
    assert st.q_test(stats, [0.4, 0.1]).statistic == pytest.approx(
        st.q_test(expected, [0.4, 0.1]).statistic, rel=rel
    )


def has_note(stats, text):
    return any(text in note for note in stats.notes)


@pytest.mark.parametrize("name", ["A1", "ea"])
def test_an_effect_allele_beside_ref_and_alt(name):
    table = MIXED.drop(columns=["other_allele", "eaf"]).rename(columns={"effect_allele": name})
    table = table.assign(ref=Y.other_allele, alt=Y.effect_allele, alt_freq=Y.eaf)
    finngen_like = table.rename(columns={"chr": "#chrom", "se": "sebeta", "snp": "rsids"})
    for frame in (table, finngen_like):
        read = st.read_gwas(frame)
        np.testing.assert_allclose(read.eaf, MIXED.eaf)
        assert list(read.other_allele) == list(MIXED.other_allele) and read.attrs["build"] is None
        same(st.read(X, frame, LD))


def test_columns_win_over_the_alleles_in_an_id():
    label = "chr1_" + Y.pos.astype(str) + "_" + Y.other_allele + "_" + Y.effect_allele
    same(st.read(X, MIXED.assign(snp=label), LD))
    same(st.read(X, MIXED.assign(snp=label).drop(columns="other_allele"), LD))
    gtex_like = MIXED.assign(snp=label).rename(
        columns=dict(snp="variant_id", beta="slope", se="slope_se")
    )
    same(st.read(X, gtex_like, LD))
    with pytest.warns(st.DataWarning, match="last allele in snp is only guessed"):
        same(st.read(X, Y.assign(snp=label).drop(columns=MAIN[:2] + ["eaf"]), LD))


def test_alleles_under_unknown_names_are_refused_and_the_option_works(tmp_path, capsys):
    X.to_csv(tmp_path / "x"), LD.to_csv(tmp_path / "ld")
    MIXED.rename(columns={"effect_allele": "Erstes Allel", "other_allele": "B"}).to_csv(
        tmp_path / "y"
    )
    words = [
        "fit",
        "--json",
        *(f"--{k}={tmp_path / v}" for k, v in dict(exposures="x", outcome="y", ld="ld").items()),
    ]
    assert main(words) == 2
    option = capsys.readouterr().err.partition("Then pass ")[2].partition(" (in Python")[0]
    assert main(words + shlex.split(option)) == 0
    assert json.loads(capsys.readouterr().out)["beta"]["A"] == pytest.approx(
        st.fit(CLEAN).beta["A"]
    )


def test_digits_for_bases():
    digits = MIXED.assign(**{key: MIXED[key].map("_ACGT".index) for key in MAIN[:2]})
    with pytest.warns(st.DataWarning, match="digits"):
        same(st.read(X, digits, LD))
    with pytest.raises(st.InputError, match="digits"):
        st.read(X, Y.assign(effect_allele=1, other_allele=2), LD)


def test_a_guessed_allele_is_tested_against_frequencies():
    a1 = MIXED.rename(columns=dict(effect_allele="A1", other_allele="A2", eaf="FRQ"))
    same(stats := st.read(X, a1, LD))
    assert has_note(stats, "bears out")
    a2 = a1.rename(columns=dict(A1="A2", A2="A1"))
    with pytest.raises(st.InputError, match="--outcome-columns effect_allele=A2"):
        with pytest.warns(st.DataWarning, match="frequencies differ"):
            st.read(X, a2, LD)
    same(st.read(X, a2, LD, outcome_columns={"effect_allele": "A2"}))
    same(st.read(X, a2, LD, outcome_format="MungeSumstats"))
    for untestable in (
        a1.drop(columns="FRQ"),
        a1.assign(FRQ=Y.eaf),
    ):  # the latter is a minor frequency
        with pytest.warns(st.DataWarning, match="A1 is only guessed"):
            same(st.read(X, untestable, LD))


def test_a_file_with_only_the_effect_allele():
    same(st.read(X, recode(MIXED, strand=Y.snp == "rs2").drop(columns="other_allele"), LD))
    same(st.read(X.drop(columns="other_allele"), MIXED.drop(columns="other_allele")), st.read(X, Y))
    third = X[X.snp == "rs1"].assign(other_allele="C", beta=0.5)  # A is in both pairs at rs1
    with pytest.warns(st.DataWarning, match="lead variant .* lost: rs1_A_C"):
        stats = st.read(pd.concat([X, third]), Y.drop(columns="other_allele"), min_f=0)
    assert stats.m == 7


Z = Y.beta / Y.se
INTERVAL = [Y.beta + k * distributions.norm.ppf(0.975) * Y.se for k in (-1, 1)]
DERIVED = {
    "test statistics": {"beta": Y.beta, "t_stat": Z},
    "chi-squared": {"OR": np.exp(Y.beta), "CHISQ": Z**2},
    "p-values": {"beta": Y.beta, "P": 2 * distributions.norm.sf(Z.abs())},
    "intervals": {"OR": np.exp(Y.beta), "L95": np.exp(INTERVAL[0]), "U95": np.exp(INTERVAL[1])},
    "95% intervals": {"beta": Y.beta, "CI": INTERVAL[0].map(repr) + ", " + INTERVAL[1].map(repr)},
}


@pytest.mark.parametrize("origin", DERIVED)
def test_standard_errors_are_derived_and_say_so(origin):
    same(stats := st.read(X, Y.drop(columns=["beta", "se"]).assign(**DERIVED[origin]), LD))
    assert has_note(stats, origin)


def test_p_values_beyond_floating_point_and_rows_that_cannot_be_derived(tmp_path):
    (path := tmp_path / "t").write_text("snp beta p\nrs1 0.5 7.3e-350\nrs2 0.1 0\nrs3 0 1\n")
    with pytest.warns(st.DataWarning, match="rs2, rs3"):
        table = st.read_gwas(path)
    assert table.beta[0] / table.se[0] == pytest.approx(40, abs=1e-3)  # 2 Φ(-40) = 7.31e-350


def test_values_overrule_names():
    ratios = Y.assign(beta=np.exp(Y.beta), z=Z).rename(columns={"beta": "Effect"})
    same(st.read(X, ratios, LD))
    same(st.read(X, Y.assign(Effect="missense"), LD))
    with pytest.warns(st.DataWarning, match="times off the z-scores"):
        st.read(X, Y.assign(se=Y.se * 10, z=Z), LD)
    with pytest.raises(st.InputError, match="negative values.*beta=OR"):
        st.read(X, Y.rename(columns={"beta": "OR"}), LD)


@pytest.fixture(scope="module")
def regressions():
    """Real regressions in simulated people, for an exposure and for an outcome of variance 1."""
    rng, tables = np.random.default_rng(2), []
    for size, share in ((20_000, 1), (40_000, 0.5)):
        counts = rng.binomial(2, Y.eaf, (size, 8))
        trait = share * counts @ np.linspace(-0.2, 0.3, 8) + rng.normal(size=size)
        fits = [distributions.linregress(g, trait / trait.std()) for g in counts.T]
        tables.append(Y.assign(beta=[f.slope for f in fits], se=[f.stderr for f in fits], n=size))
    return tables


def as_z(table):
    return table.assign(z=table.beta / table.se).drop(columns=["beta", "se"])


@pytest.mark.parametrize("frequencies", ["own", "the other file's", "none"])
def test_effects_from_z_and_n_are_on_the_scale_of_the_other_file(regressions, frequencies):
    x, y = regressions
    own = as_z(y) if frequencies == "own" else as_z(y).drop(columns="eaf")
    stats = st.read(x.drop(columns="eaf") if frequencies == "none" else x, own)
    np.testing.assert_allclose(stats.marginal.beta[:, 0], y.beta, rtol=0.03)
    assert has_note(stats, "standard deviations of the trait")


def test_z_scores_on_both_sides_and_without_sizes(regressions, tmp_path):
    x, y = (table.drop(columns="eaf") for table in regressions)
    expected = st.fit(st.read(x, y)).beta.iloc[0]
    assert st.fit(st.read(as_z(x), as_z(y))).beta.iloc[0] == pytest.approx(expected, rel=0.01)
    with pytest.raises(st.InputError, match="no sample size.*--n-outcome"):
        st.read(x, as_z(y).drop(columns="n"))
    with pytest.raises(st.InputError, match="nothing puts them on the scale"):
        st.read(x.drop(columns="n"), as_z(y))
    with pytest.warns(st.DataWarning, match="per standard deviation of the genotype"):
        st.read_gwas(as_z(y)).to_csv(tmp_path / "y.csv")
    for stats in (
        st.read(x, tmp_path / "y.csv"),
        st.read(x, as_z(y).drop(columns="n"), n_y=40_000),
    ):
        np.testing.assert_allclose(stats.marginal.beta[:, 0], y.beta, rtol=0.03)


TISSUES = X.assign(gene="GLP1R", tissue=X.exposure.map({"A": "Lung", "B": "Heart"})).drop(
    columns="exposure"
)


def test_a_gene_in_several_tissues_or_files_is_several_exposures(tmp_path):
    same(stats := st.read(TISSUES, Y, LD))
    assert stats.exposures == ("GLP1R:Lung", "GLP1R:Heart")
    for tissue, rows in TISSUES.groupby("tissue"):
        (tmp_path / tissue).mkdir()
        for path in (tmp_path / f"{tissue}.tsv", tmp_path / tissue / "pairs.tsv"):
            path.write_text(text_of(rows.assign(exposure="GLP1R"), "gtex"))
    for pattern in ("{}.tsv", "{}/pairs.tsv"):
        files = [tmp_path / pattern.format(tissue) for tissue in ("Lung", "Heart")]
        same(from_files := st.read(files, Y, LD))
        assert from_files.exposures == stats.exposures
        assert st.read(files, Y, exposure_names=["GLP1R:Heart"]).exposures == ("GLP1R:Heart",)
    TISSUES.to_csv(tmp_path / "long.csv")
    for asked, names in (("GLP1R", stats.exposures), ("GLP1R:Lung", ("GLP1R:Lung",))):
        assert st.read(tmp_path / "long.csv", Y, exposure_names=[asked]).exposures == names


def test_traits_with_different_variants_are_never_merged():
    halves = TISSUES[(TISSUES.tissue == "Lung") == (TISSUES.pos <= 400_000)]
    for exposures in (
        halves,
        [rows.drop(columns="tissue") for _, rows in halves.groupby("tissue")],
    ):
        with pytest.raises(st.InputError, match="GLP1R:.* empties the overlap"):
            st.read(exposures, Y)
    with pytest.raises(st.InputError, match="asthma, eczema.*--outcome-name"):
        st.read(X, Y.assign(trait=["asthma"] * 4 + ["eczema"] * 4))


def test_a_file_for_each_chromosome_is_one_study():
    x, y = (table.assign(chr=np.where(table.pos > 400_000, "2", "1")) for table in (X, Y))
    same(st.read([rows for _, rows in x.groupby("chr")], y), st.read(X, Y))


@pytest.mark.parametrize("layout", ["ssf", "regenie", "metal", "plain"])
def test_a_trait_column_counts_in_any_format(tmp_path, layout):
    for name, table in (("x", X), ("y", pd.concat([Y.assign(exposure="asthma"), X]))):
        lines = text_of(table.reset_index(drop=True), layout).splitlines()
        mark = "\t" if "\t" in lines[0] else " "
        (tmp_path / name).write_text(
            "".join(f"{a}{mark}{b}\n" for a, b in zip(lines, ["phenotype", *table.exposure]))
        )
    same(st.read(tmp_path / "x", tmp_path / "y", LD, outcome_name="asthma"))


def test_an_annotation_never_splits_a_trait():
    nearest = dict(zip(Y.snp, ["G1"] * 3 + [""] + ["G2"] * 4))
    x, y = (table.assign(Gene=table.snp.map(nearest), study=table.snp) for table in (X, Y))
    both_genes = pd.concat([y, y[:1].assign(Gene="G0")])
    same(st.read(x, both_genes, LD))
    files = {name: rows.drop(columns="exposure") for name, rows in x.groupby("exposure")}
    with pytest.warns(st.DataWarning, match="Gene .* is taken as an annotation"):
        same(st.read(files, Y, LD))


def test_repeats_are_told_apart_by_an_unknown_column_or_reported():
    with pytest.warns(st.DataWarning, match="exposure=Sonde"):
        same(st.read(X.rename(columns={"exposure": "Sonde"}), Y, LD))
    numbered = X.assign(exposure=(X.exposure == "A") + 7000).rename(columns={"exposure": "Sonde"})
    with pytest.warns(st.DataWarning, match=r"other columns \(Sonde\)"):
        st.read_gwas(numbered)
    same(st.read(numbered, Y, LD, columns={"exposure": "Sonde"}))


def test_a_blank_trait_is_a_named_loss():
    with pytest.warns(st.DataWarning, match="no trait name in 1 row.*rs8"):
        assert st.read(X, Y.assign(trait=["asthma"] * 7 + [""])).m == 7


def test_wide_tables(tmp_path):
    wide = X.pivot(index=["snp", *MAIN[:2]], columns="exposure", values=["beta", "se"]).swaplevel(
        axis=1
    )
    wide.sort_index(axis=1).rename_axis([None, None], axis=1).reset_index().to_excel(
        tmp_path / "two rows.xlsx"
    )
    same(st.read(tmp_path / "two rows.xlsx", Y, LD))
    flat = wide.set_axis([f"{trait}_{role}" for trait, role in wide], axis=1).reset_index()
    same(st.read(flat, Y, LD))
    with pytest.warns(st.DataWarning, match="B has the very estimates of the outcome"):
        stats = st.read(flat, flat, LD, outcome_name="B")
    np.testing.assert_allclose(stats.estimates, CLEAN.estimates[:, [2, 1]])
    with pytest.warns(st.DataWarning, match="C_beta"):
        same(st.read(flat.assign(C_beta=0.1), Y, LD))
    populations = flat.rename(
        columns=dict(A_beta="beta_EUR", A_se="se_EUR", B_beta="beta_AFR", B_se="se_AFR")
    )
    with pytest.raises(st.InputError, match="several analyses of one trait.*beta=beta_EUR"):
        st.read_gwas(populations)
    assert list(st.read_gwas(populations, columns={"beta": "beta_AFR"}).se) == list(flat.B_se)


def test_stray_quotes_lose_no_row(tmp_path):
    lines = Y.assign(note="intron").to_csv(sep="\t", index=False).replace("intron", "{}")
    notes = ["a", '"upstream', "b", 'down"', '"two\nlines"', "c", '5" end', "d"]
    (tmp_path / "y").write_text(lines.format(*notes))
    same(stats := st.read(X, tmp_path / "y", LD))
    assert has_note(stats, "stray quote")


def test_a_file_without_a_header_is_read_by_numbers(tmp_path):
    Y[["snp", *MAIN]].to_csv(tmp_path / "y", header=False, index=False)
    with pytest.raises(st.InputError, match="no header.*--outcome-columns"):
        st.read(X, tmp_path / "y")
    same(st.read(X, tmp_path / "y", LD, outcome_columns=dict(zip(MAIN, "2345"))))


def test_inspect_reports_what_read_does(tmp_path, capsys):
    table = TISSUES.assign(se=TISSUES.se.mask(TISSUES.index == 0, 0), colour="\x1b[31m")
    table.rename(columns={"pos": "pos_hg38"}).to_parquet(tmp_path / "x")
    assert main(["inspect", str(tmp_path / "x"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["rows"], list(found["left_out"].values()), found["build"]) == (16, [1], "GRCh38")
    assert found["traits"] == {"GLP1R:Lung": 7, "GLP1R:Heart": 8}
    roles = {row["column"]: row["role"] for row in found["columns"]}
    assert (roles["gene"], roles["pos_hg38"], roles["colour"]) == ("exposure", "pos", "")
    assert main(["inspect", str(tmp_path / "x")]) == 0 and "\x1b" not in capsys.readouterr().out
    LD.to_csv(tmp_path / "ld.csv")
    assert (st.inspect(tmp_path / "ld.csv").format, st.inspect(tmp_path / "ld.csv").rows) == (
        "a matrix",
        8,
    )


def table_of(text, **extra):
    """The mixed outcome under a header of "column=field" pairs."""
    ea, oa, up = MIXED.effect_allele, MIXED.other_allele, MIXED.beta > 0
    fields = MIXED.assign(
        ea=ea, oa=oa, ref=Y.other_allele, alt=Y.effect_allele, alt_af=Y.eaf, risk=ea.where(up, oa),
        size=MIXED.beta.abs(), sign=np.where(up, "+", "-"), variance=MIXED.se**2, few=7,
        last=oa + "/" + ea, listed='["' + oa + '","' + ea + '"]', place="chr1:" + Y.pos.astype(str),
        bracket=MIXED.beta.map(repr) + " (" + MIXED.se.map(repr) + ")",
        inside="1:" + Y.pos.astype(str) + ":" + Y.snp + ":G_A", old="1:" + (Y.pos + 9).astype(str),
    )  # fmt: skip
    pairs = (pair.split("=") for pair in text.split("; "))
    return pd.DataFrame({name: fields[field] for name, field in pairs}).assign(**extra)


PLAIN = "SNP=snp; EA=ea; OA=oa; beta=beta; se=se"
AWKWARD = {
    "a risk allele beside ALT": "SNP=snp; risk_allele=risk; REF=oa; ALT=ea; beta=beta; se=se",
    "unsigned effects": "SNP=snp; EA=ea; OA=oa; Effect=size; Direction=sign; SE=se",
    "REF named as the effect allele": "SNP=snp; REF (effect)=ea; ALT=oa; β=beta; se=se",
    "a variance": "SNP=snp; EA=ea; OA=oa; beta=beta; varbeta=variance",
    "the effect allele last": "SNP=snp; NEA/EA=last; Beta (SE)=bracket",
    "Hail": "locus=place; alleles=listed; beta=beta; standard_error=se",
    "an rsID inside a label": "SNP=inside; EA=ea; OA=oa; beta=beta; se=se",
    "two builds": "SNP_hg18=old; SNP_hg19=place; EA=ea; OA=oa; beta=beta; se=se",
    "a number of studies": f"{PLAIN}; N=few",
    "the frequency of ALT": f"{PLAIN}; REF=ref; ALT=alt; ALT_FREQS=alt_af",
    "a frequency that may be ALT's": f"{PLAIN}; REF=ref; ALT=alt; AF=alt_af",
}


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_headers(kind):
    table = st.read_gwas(frame := table_of(AWKWARD[kind]))
    pd.testing.assert_frame_equal(table[MAIN], MIXED[MAIN], check_dtype=False)
    assert table.n.isna().all() and (table.eaf.isna().all() or np.allclose(table.eaf, MIXED.eaf))
    same(st.read(X, frame, LD))


def test_positive_effects_beside_a_risk_allele_are_not_given_to_alt():
    with pytest.raises(st.InputError, match="effect_allele=risk_allele"):
        st.read_gwas(table_of("SNP=snp; risk_allele=risk; REF=ref; ALT=alt; beta=size; se=se"))


def test_each_trait_of_a_wide_table_may_have_its_own_alleles():
    own = table_of("SNP=snp; EA.y=ea; OA.y=oa; beta.y=beta; se.y=se")
    wide = own.join(Y[[*MAIN, "eaf"]].rename(columns={"beta": "beta.x", "se": "se.x"}))
    for trait, table in st.read_gwas(wide).groupby("exposure"):
        expected = {"x": Y, "y": MIXED}[trait]
        np.testing.assert_array_equal(table[MAIN], expected[MAIN])
        assert table.eaf.isna().all() == (trait == "y")


def test_stacked_traits_under_an_unknown_name_are_not_merged_silently():
    with pytest.warns(st.DataWarning, match="Messung .* is taken as an annotation"):
        st.read_gwas(table_of(PLAIN, Messung=["LDL"] * 4 + ["HDL"] * 4))
