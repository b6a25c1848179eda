"""The faults that real input has, one kind a test."""

import numpy as np
import pandas as pd
import pytest
from writers import locus, recode

import spacetsiv as st

X, Y, LD = locus()
BARE = LD.set_axis(list(Y.snp)).set_axis(list(Y.snp), axis=1)
CLEAN = st.read(X, Y, LD)
pytestmark = pytest.mark.filterwarnings("error")


def same(stats, expected=CLEAN):
    beta = {"A": 0.4, "B": 0.1}
    assert stats.m == expected.m
    assert st.q_test(stats, beta).statistic == pytest.approx(st.q_test(expected, beta).statistic)


def reasons(stats, snp):
    return " | ".join(stats.record.reason[stats.record.snp == snp])


def changed(table, variant, **values):
    table, rows = table.copy(), table.snp == variant
    for column, value in values.items():
        table.loc[rows, column] = value
    return table


def relabel(ld, old, new):
    return ld.rename(index={old: new}, columns={old: new})


@pytest.mark.parametrize(("swap", "strand"), [(True, False), (False, True), (True, True)])
def test_other_allele_or_strand(swap, strand):
    one = (X.snp == "rs2") & (X.exposure == "B")
    same(st.read(recode(X, one & swap, one & strand), Y, LD))
    outcome = recode(Y, (Y.snp == "rs2") & swap, (Y.snp == "rs2") & strand)
    same(stats := st.read(X, outcome, LD))
    assert set(stats.record.action) == {"flipped"} and "(1 flipped)" in stats.notes[0]
    sign, row = np.where((Y.snp == "rs2") & swap, -1, 1), outcome.iloc[1]
    label = f"rs2_{row.effect_allele}_{row.other_allele}"
    same(st.read(X, Y, relabel(LD * np.outer(sign, sign), "rs2_C_T", label)))


def test_order_changes_neither_result_nor_pruning_nor_ties():
    same(st.read(X[::-1], Y.sample(frac=1, random_state=0), LD.iloc[::-1]))
    tied = X.assign(beta=0.1, se=0.01).drop(columns=["chr", "pos"])
    kept = [set(st.read(x, Y, LD, clump_r2=0.05).variants) for x in (tied, tied[::-1])]
    assert kept == [{"rs1", "rs3", "rs5", "rs7"}] * 2


def test_ld_labels_with_alleles_match_and_no_overlap_shows_both_sides():
    np.testing.assert_array_equal(CLEAN.marginal.ld, LD)
    with pytest.raises(st.InputError, match=r"the LD \(ld\) empties.* xrs1.* rs1"):
        st.read(X, Y, BARE.add_prefix("x").add_prefix("x", axis=0))
    with pytest.raises(st.InputError, match="It has xrs1.*exposures have rs1"):
        st.read(X, Y.assign(snp="x" + Y.snp, pos=Y.pos + 1))


def test_ld_without_alleles_counts_the_exposures_and_says_so():
    same(stats := st.read(X, recode(Y, True), BARE))
    assert any("taken to count the exposures' effect alleles" in note for note in stats.notes)
    with pytest.warns(st.DataWarning, match="different alleles of rs2"):
        same(st.read(recode(X, (X.snp == "rs2") & (X.exposure == "A")), Y, BARE))


def test_r_squared_given_as_r(tmp_path):
    (tmp_path / "a.unphased.vcor2").write_text("1\n")
    with pytest.raises(st.InputError, match="r²"):
        st.read(X, Y, tmp_path / "a.unphased.vcor2")
    labels = [*BARE.index, "rs20", "rs21"]
    with pytest.warns(st.DataWarning, match="no negative entry"):
        st.read(X, Y, pd.DataFrame(0.01 + 0.99 * np.eye(10), labels, labels))


def test_ld_with_gaps_duplicates_or_rounding():
    gaps = BARE.copy()
    gaps.loc["rs4"] = gaps["rs4"] = np.nan
    stats = st.read(X, Y, gaps)
    same(stats, CLEAN.subset(variants=set(Y.snp) - {"rs4"}))
    assert "undefined" in reasons(stats, "rs4") and st.fit(stats).df == 7

    x, y = (pd.concat([t, t[t.snp == "rs1"].assign(snp="rs9", pos=5)]) for t in (X, Y))
    twins = BARE.iloc[[*range(8), 0], [*range(8), 0]].set_axis(list(y.snp)).set_axis(y.snp, axis=1)
    for rounding in (0, 0.02):
        twins.loc["rs9", "rs8"] = twins.loc["rs8", "rs9"] = BARE.loc["rs1", "rs8"] + rounding
        same(stats := st.read(x, y, twins))
        assert reasons(stats, "rs9") == "pruned: in LD with rs1"
    with pytest.raises(st.InputError, match="grossly indefinite"):
        st.read(X, Y, BARE * 0 + 1.5 * np.eye(8) - 0.5)


def test_z_scores_that_contradict_the_ld():
    ld = pd.DataFrame(0.9 ** np.abs(np.subtract.outer(range(8), range(8))), Y.snp, Y.snp)
    ld.iloc[0, 1:] = ld.iloc[1:, 0] = -ld.iloc[0, 1:]
    y = Y.assign(beta=0.15 * ld["rs3"].to_numpy(), se=0.01)
    st.read(y, y, ld)
    with pytest.warns(st.DataWarning, match=r"contradict the LD at rs6 \(the outcome\)\."):
        st.read(y, changed(y, "rs6", beta=-y.beta[5]), ld)


def test_large_effects_are_seldom_taken_for_a_flipped_allele(recwarn):
    caught = 0
    for seed in range(30):
        study = st.simulate_locus(exposures=3, seed=seed)
        study.stats()
        assert not recwarn, seed
        signs = np.where(np.arange(12) == seed % 12, -1, 1)
        notes = st.read(study.exposures, study.outcome, study.ld * np.outer(signs, signs)).notes
        caught += any("all traits together" in note for note in notes)
        recwarn.clear()
    assert caught >= 18


def test_palindromic_variants():
    x, y = (changed(table, "rs1", effect_allele="A", other_allele="T") for table in (X, Y))
    expected = st.read(X, Y)
    same(st.read(x.drop(columns="eaf"), recode(y, True).drop(columns="eaf")), expected)
    mixed = recode(y, strand=y.snp.isin(["rs1", "rs2"]))
    same(st.read(x, mixed), expected)  # by frequency
    same(st.read(x, recode(y, strand=y.snp == "rs2")), expected)
    for outcome in (changed(mixed, "rs1", eaf=0.48), mixed.rename(columns={"eaf": "maf"})):
        assert "unknown strand" in reasons(st.read(x, outcome), "rs1")
    panel = relabel(relabel(LD, "rs1_A_G", "rs1_A_T"), "rs2_C_T", "rs2_G_A")
    assert "unknown strand" in reasons(st.read(x, y, panel), "rs1")


def test_alleles_are_text(tmp_path):
    x, y = (table.assign(effect_allele="T", other_allele="C") for table in (X, Y))
    y.assign(effect_allele="TRUE", other_allele="c").to_csv(tmp_path / "y.csv")
    same(st.read(x.assign(effect_allele=True), tmp_path / "y.csv"), st.read(X, Y))
    x = changed(X, "rs1", effect_allele="TG", other_allele="T")
    for effect, other in (("T", "TG"), ("D", "I")):
        y = changed(recode(Y, True), "rs1", effect_allele=effect, other_allele=other)
        same(st.read(x, y), st.read(X, Y))

    def both_ways(table):  # an insertion and a deletion at one position
        table = changed(table, "rs1", effect_allele="TG", other_allele="T")
        return changed(table, "rs2", effect_allele="T", other_allele="TG", pos=100_000)

    x, y = both_ways(X), both_ways(Y)
    same(st.read(x.drop(columns="snp"), y.drop(columns="snp")[::-1]), st.read(X, Y))
    same(st.read(changed(x, "rs2", snp="rs1"), changed(y, "rs2", snp="rs1")[::-1]), st.read(X, Y))
    stats = st.read(x[x.snp != "rs2"].drop(columns="snp"), y[y.snp != "rs1"].drop(columns="snp"))
    assert stats.m == 6


def test_two_alternative_alleles_and_repeated_rows():
    third = changed(Y[:1], "rs1", effect_allele="C", beta=9.0)
    same(st.read(X, pd.concat([third, Y]), LD))
    same(stats := st.read(X, pd.concat([Y, recode(Y[:1], True), Y[1:2]]), LD))
    assert list(stats.record.query("action == 'collapsed'").snp) == ["rs1", "rs2"]
    stats = st.read(X, pd.concat([Y, Y[:1].assign(beta=9.0)]), LD)
    assert stats.m == 7 and "conflicting" in reasons(stats, "rs1")
    assert "alleles do not match" in reasons(st.read(X, pd.concat([third, Y[1:]])), "rs1")
    x, y = (pd.concat([t, t[t.snp == "rs1"].assign(snp="rs99")]) for t in (X, Y))
    assert "another name: rs99" in reasons(stats := st.read(x, y), "rs1") and stats.m == 8


def test_chromosome_names_and_builds():
    x, y = X.drop(columns="snp"), Y.drop(columns="snp")
    same(st.read(x.assign(chr="chr1"), y.assign(chr=1)), st.read(X, Y))
    same(st.read(x.assign(chr=23), y.assign(chr="chrX")), st.read(X, Y))
    x.attrs["build"], y.attrs["build"] = "GRCh38", "GRCh37"
    named = Y.copy()
    named.attrs["build"] = "GRCh37"
    for outcome in (y, named):
        with pytest.raises(st.InputError, match="different genome builds"):
            st.read(x, outcome)
    with pytest.raises(st.InputError, match="different genome builds"):
        st.read(x, Y.assign(pos=np.roll(Y.pos, 2)))
    same(st.read(X, Y.assign(pos=Y.pos + 777), LD))  # rsIDs need no build


def test_allele1_and_allele2_headers():
    table = Y[["snp", "beta", "se"]].assign(Allele1=Y.effect_allele, Allele2=Y.other_allele)
    with pytest.raises(st.InputError, match="ambiguous"):
        st.read(X, table)
    metal = table.set_axis(["MarkerName", "Effect", "StdErr", "Allele1", "Allele2"], axis=1)
    same(stats := st.read(X, metal.assign(Direction="++"), LD))
    assert "Read the outcome table as METAL." in stats.notes
    columns = {"effect_allele": "Allele1", "other_allele": "Allele2"}
    same(st.read(X, table, LD, outcome_columns=columns))


def test_odds_ratios():
    ratios = Y.assign(beta=np.exp(Y.beta))
    same(st.read(X, ratios.rename(columns={"beta": "OR"}), LD))
    same(st.read(X, ratios, LD, outcome_columns={"odds_ratio": "beta"}))
    with pytest.warns(st.DataWarning, match="positive and near 1"):
        st.read(X, ratios)


def test_ranking_ignores_p_values_that_underflow():
    x = X[X.exposure == "A"].assign(beta=np.arange(50.0, 58), se=1.0, p="1e-999")
    assert st.read(x, Y, top_k=1).variants == ("rs8",)


@pytest.mark.parametrize("se", [0, -0.01, np.nan])
def test_unusable_standard_errors(se):
    lead = X.snp[(X.beta / X.se).abs().idxmax()]
    with pytest.warns(st.DataWarning, match=f"lead variant.*{lead}"):
        stats = st.read(X, changed(Y, lead, se=se))
    assert stats.m == 7 and "standard error" in reasons(stats, lead)
    with pytest.warns(st.DataWarning, match=f"standard error.*{lead}"):
        assert len(st.read_gwas(changed(Y, lead, se=se))) == 7


def test_a_sample_size_for_each_variant():
    share = np.array([1, 1, 0.5, 1, 0.25, 1, 1, 1])
    uneven = Y.assign(n=1e9 * share, se=Y.se / np.sqrt(share))
    stats = st.read(X, uneven, LD)
    z = (Y.beta / Y.se).to_numpy()
    expected = z @ np.linalg.solve(LD + np.diag(1 / share - 1), z)
    assert st.q_test(stats, [0, 0]).statistic == pytest.approx(expected, rel=1e-4)
    same(st.read(X, uneven.drop(columns="n"), LD, n_y=uneven.set_index("snp").n), stats)


def test_sample_sizes_with_grouped_thousands_and_a_fraction(tmp_path):
    Y.assign(n="100,000.5").to_csv(tmp_path / "y.csv", index=False)
    assert set(st.read_gwas(tmp_path / "y.csv").n) == {100_000.5}


def test_each_exposure_holds_only_its_own_hits():
    first = X.snp.isin(["rs1", "rs2", "rs3", "rs4", "rs5"])
    with pytest.raises(st.InputError, match=r"because B \(.*empties the overlap: none of the 5"):
        st.read(X[first == (X.exposure == "A")], Y)
    stats = st.read(X.drop(index=0), Y)
    assert "rs1" not in stats.variants and reasons(stats, "rs1") == "not in every exposure"


def test_ld_passed_as_the_exposure_correlation():
    for matrix in (LD, LD.to_numpy()):
        with pytest.raises(st.InputError, match=r"exposure_cor has shape \(8, 8\).* ld"):
            st.read(X, Y, exposure_cor=matrix)


def test_a_lead_variant_missing_from_the_panel():
    lead = X.snp[(X.beta / X.se).abs().idxmax()]
    with pytest.warns(st.DataWarning, match=rf"lead variant.*{lead} \(not in the panel\) of A"):
        stats = st.read(X, Y, BARE.drop(index=lead, columns=lead), clump_r2=0.05)
    assert reasons(stats, lead) == "not in the panel"
    assert stats.record.reason.str.startswith("pruned").sum() == 7 - stats.m > 0
