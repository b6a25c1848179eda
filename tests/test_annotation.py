"""Genes by name: every format gives the same genes, and a name changes no number."""

import gzip
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spacetsiv as st
from spacetsiv.cli import main
from spacetsiv.io.columns.annotation import load_annotation

GENES = pd.DataFrame(
    {
        "gene_id": [f"ENSG{k:011d}" for k in range(1, 5)],
        "symbol": ["IL6", "IL6R", "A;B $x$", "FAR"],
        "chr": "1",
        "start": [1_000_000.0, 1_040_000, 1_300_000, 1_900_000],
        "end": [1_030_000.0, 1_060_000, 1_350_000, 1_950_000],
        "strand": list("+-+-"),
        "biotype": "protein_coding",
    }
)
IDS = {f"gene{k + 1}": f"{name}.{k + 7}" for k, name in enumerate(GENES.gene_id)}
SYMBOLS = dict(zip(IDS, GENES.symbol))


def features(attributes, kind="gene", chromosome="chr1", header=""):
    lines = [
        f"{chromosome}\tmade_up\t{kind}\t{g.start:.0f}\t{g.end:.0f}\t.\t{g.strand}\t.\t{attributes(g)}"
        for g in GENES.itertuples()
    ]
    other = f'{chromosome}\tmade_up\tCDS\t1\t9\t.\t+\t0\tgene_id "other";'
    return header + "\n".join([*lines, other]) + "\n"


def gtf(g):
    return f'gene_id "{g.gene_id}"; gene_type "{g.biotype}"; gene_name "{g.symbol}"; level 2;'


def gff(g):
    return f"ID=gene:{g.gene_id};Name={g.symbol.replace(';', '%3B')};biotype={g.biotype}"


BIOMART = ["Gene stable ID", "Gene name", "Chromosome/scaffold name", "Gene start (bp)"]
BIOMART += ["Gene end (bp)", "Strand", "Gene type"]
FILES = {
    "gencode.gtf": features(gtf, header="##description: made up (GRCh38)\n"),
    "windows.gtf": features(gtf).replace("\n", "\r\n"),
    "transcripts only.gtf": features(gtf, "transcript"),
    "ensembl.gff3": features(gff, "ncRNA_gene", "1", "##gff-version 3\n") + "##FASTA\n>1\nACGT\n",
    "refseq.gff": features(gff, chromosome="NC_000001.11"),
    "plain.tsv": GENES.to_csv(sep="\t", index=False),
    "biomart.txt": GENES.assign(strand=[1, -1] * 2).set_axis(BIOMART, axis=1).to_csv(index=False),
}


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_genes(tmp_path, name, packed):
    content = FILES[name].encode()
    (tmp_path / name).write_bytes(gzip.compress(content) if packed else content)
    pd.testing.assert_frame_equal(load_annotation(tmp_path / name).table, GENES, check_dtype=False)


@pytest.mark.parametrize(
    "content, words",
    [
        ("", "genes.gtf"),
        (features(gtf, "intron"), "no lines of the type gene"),
        (features(gtf) + "chr1\tmade_up\tgene\t5\t9\t.", "cut short"),
        ("chr1\t100\t200\tIL6\n", "needs symbol"),
        ("symbol,chr,start,end\nIL6,1,9,2\n", "start lies after end for IL6"),
    ],
)
def test_a_bad_annotation_is_refused(tmp_path, content, words):
    (tmp_path / "genes.gtf").write_text(content)
    with pytest.raises(st.InputError, match=words):
        load_annotation(tmp_path / "genes.gtf")


@pytest.fixture(scope="module")
def plain():
    return st.simulate_region(150, 4, causes=1, direct=1, n_x=5000, seed=1)


def by_id(study):
    cor = study.exposure_cor
    return replace(
        study,
        exposures=study.exposures.replace({"exposure": IDS}),
        exposure_cor=None if cor is None else cor.rename(index=IDS, columns=IDS),
    )


def test_symbols_change_no_number_and_the_ids_are_kept(plain, tmp_path):
    expected, fit = st.fit(plain.stats()), st.fit(by_id(plain).stats(annotation=GENES))
    pd.testing.assert_series_equal(fit.pip, expected.pip.rename(SYMBOLS), check_like=True)
    assert fit.support == tuple(SYMBOLS[name] for name in expected.support)
    assert "ENSG" not in str(fit)
    fit.save(tmp_path / "fit.json")
    again = st.load(tmp_path / "fit.json")
    assert again.genes.id.to_dict() == {SYMBOLS[name]: IDS[name] for name in IDS}
    assert (str(again), again.methods) == (str(fit), fit.methods)


@pytest.mark.parametrize("spelling", [SYMBOLS, IDS, dict(zip(IDS, GENES.gene_id))], ids=str)
def test_any_spelling_names_an_exposure_in_any_argument(plain, spelling):
    def analyse(study, names, **options):
        cor = pd.DataFrame([[1, 0.3], [0.3, 1]], names, names)
        each = {"n_x": dict(zip(names, [5000, 4000])), "cohorts": dict.fromkeys(names, "one")}
        each["outcome_cor"] = pd.Series([0.1, 0.2], names)
        stats = study.stats(exposure_names=names, exposure_cor=cor, overlap=0.1, **each, **options)
        fit = st.fit(stats, prior_weights={names[1]: 3})
        tests = st.refit(stats, names[1]), st.q_test(stats, {names[0]: 0.1})
        return [*fit.pip, *(test.statistic for test in tests), stats.subset(names[1]).d]

    found = analyse(by_id(plain), [spelling["gene1"], spelling["gene2"]], annotation=GENES)
    assert found == pytest.approx(analyse(plain, ["gene1", "gene2"]))


def test_tissues_stay_one_gene_and_genes_of_one_symbol_stay_two():
    study = st.simulate_region(150, 4, causes=1, n_x=5000, conditions="tissues", seed=1)
    named = replace(study, exposures=study.exposures.replace({"exposure": IDS}), exposure_cor=None)
    fit = st.fit(named.stats(annotation=GENES.replace({"symbol": {"FAR": "IL6"}})))
    expected = st.fit(study.stats(exposure_cor=None))
    names = SYMBOLS | {"gene1": f"IL6 ({GENES.gene_id[0]})", "gene4": f"IL6 ({GENES.gene_id[3]})"}
    assert fit.gene_pip.to_dict() == pytest.approx(expected.gene_pip.rename(names).to_dict())
    assert fit.pip["IL6R:tissue2"] == pytest.approx(expected.pip["gene2:tissue2"])


def test_the_distance_prior_is_the_prior_weights_of_its_formula(plain):
    stats = by_id(plain).stats(annotation=GENES)
    fit, equal = st.fit(stats, distance_prior=50_000), st.fit(stats)
    leads = stats.region.data.positions[stats.region.leads[0]]
    gaps = [min(max(g.start - at, at - g.end, 0) for at in leads) for g in GENES.itertuples()]
    weights = 0.05 + 0.95 * np.exp(-np.array(gaps) / 50_000)
    by_hand = st.fit(stats, prior_weights=dict(zip(GENES.symbol, weights / weights.mean())))
    assert fit.genes.distance[GENES.symbol].tolist() == gaps and np.ptp(weights) > 0.5
    assert fit.pip.to_dict() == pytest.approx(by_hand.pip.to_dict())
    without = fit.sensitivity["distance_prior=False"].to_dict()
    assert without == pytest.approx(equal.pip.to_dict(), abs=0.01) and "50 kb" in fit.methods
    with pytest.raises(st.InputError, match="Give an annotation"):
        st.fit(plain.stats(), distance_prior=True)


def test_places_in_another_build_are_not_used(plain, tmp_path):
    (path := tmp_path / "genes.gtf").write_text(FILES["gencode.gtf"])
    study = by_id(plain)
    older = replace(study, exposures=study.exposures.rename(columns={"pos": "pos_hg19"}))
    with pytest.warns(st.DataWarning, match="GRCh38 and the data are in GRCh37"):
        stats = older.stats(annotation=path)
    assert "IL6" in stats.exposures and stats.annotation.start.isna().all()
    with pytest.raises(st.InputError, match="needs positions"):
        st.fit(stats, distance_prior=True)


def test_a_scan_names_genes_keeps_ids_and_notices_a_new_annotation(tmp_path):
    genome = st.simulate_genome(tmp_path, 2, 1, m=60, exposures=3, seed=4)
    ids = list(genome.truth.index)
    genes = pd.DataFrame({"gene_id": ids, "symbol": [f"S-{name}" for name in ids]})
    genes.to_csv(path := tmp_path / "genes.csv", index=False)
    weights = {ids[0]: 2.0}
    expected = st.scan(**genome.files, prior_weights=weights)
    given = genome.files | {"annotation": path, "output": tmp_path / "scan", "report": False}
    table = st.scan(**given, prior_weights=weights)
    assert table.gene_id.tolist() == expected.exposure.tolist() and table.exposure.notna().all()
    assert table.exposure.tolist() == ["S-" + name for name in expected.exposure]
    assert table.pip.tolist() == pytest.approx(expected.pip.tolist())
    genes.assign(symbol=genes.symbol.str.lower()).to_csv(path, index=False)
    assert st.scan(**given, prior_weights=weights).exposure.str.startswith("s-").all()


def test_sort1_is_named_and_has_its_published_wald_ratio(data, tmp_path, capsys):
    names = {"134243": "SORT1", "134222": "PSRC1", "143126": "CELSR2"}
    rows = "".join(f"ENSG00000{number},{name}\n" for number, name in names.items())
    (genes := tmp_path / "genes.csv").write_text(f"gene_id,symbol\n{rows}")
    files = [
        "--exposures",
        data / "sort1_ldl/liver.tsv.gz",
        "--outcome",
        data / "sort1_ldl/ldl.tsv",
    ]
    assert main(["fit", *map(str, files), "--annotation", str(genes), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert set(result["credible_sets"][0]["exposures"]) == set(names.values())
    sort1 = result["coloc"]["SORT1"]
    assert (sort1["snp"], round(sort1["wald"], 2)) == ("rs12740374", -0.10)
    assert result["genes"]["SORT1"]["gene_id"] == "ENSG00000134243"


def test_coloc_gives_the_published_figures_at_hmgcr(data):
    fit = st.fit(st.read(data / "hmgcr_ldl/muscle.tsv.gz", data / "hmgcr_ldl/ldl.vcf.gz"))
    assert fit.coloc.index[0] == "ENSG00000113161"
    assert fit.coloc.H4.head(2).round(2).tolist() == [0.98, 0.52]
