"""Figures for a journal: the values drawn, the text at a column's width, and the files."""

import base64
import os
import subprocess
import sys
from dataclasses import replace
from io import BytesIO
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text
from scipy.integrate import quad
from scipy.stats import t

import spacetsiv as st
from spacetsiv.analysis.findings import each_alone
from spacetsiv.views.forest import forest_for_file
from spacetsiv.views.ld_colours import R2_COLOURS, SHAPES
from spacetsiv.views.locus import locus_for_file, shown_exposures
from spacetsiv.views.style import file_axes, save_figure

pytestmark = pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
POINTS, SVG = ("_variant", "_credible", "_lead"), "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def study():
    return st.simulate_region(causes=1, direct=1, n_x=30_000, seed=3)


@pytest.fixture(scope="module")
def fit(study):
    """A region with three signals of the outcome, and 100 genes, some beyond its ends."""
    rng, names = np.random.default_rng(0), [f"gene{k}" for k in range(1, 101)]
    starts = rng.integers(900_000, 1_400_000, 100)
    genes = pd.DataFrame({"gene_id": names, "symbol": names, "start": starts, "chr": "1"})
    genes = genes.assign(end=starts + 20_000, strand=rng.choice(["+", "-", ""], 100), biotype="")
    return st.fit(replace(study.stats(), annotation=genes))


@pytest.fixture(scope="module")
def instruments():
    """Two causes with long names among 40 variants, of which two act directly."""
    rng, names = np.random.default_rng(1), [f"$Lipid$ in very large particles {k}" for k in "ABC"]
    x, se = rng.normal(0, 0.04, (40, 3)), np.full((40, 3), 0.004)
    y = rng.normal(x @ [0.4, -0.2, 0] + 0.1 * (np.arange(40) < 2), 0.005)
    rows = [f"rs{10_000_000 + j}" for j in range(40)]
    tables = (pd.DataFrame(x, rows, names), pd.DataFrame(se, rows, names))
    return st.fit(st.from_marginal(*tables, pd.Series(y, rows), pd.Series(0.005, rows)), "bayes")


def with_region(fit, **changes):
    """The same result, to be drawn with other data."""
    region = fit._given.region
    region = replace(region, data=replace(region.data, **changes))
    return replace(fit, _given=replace(fit._given, region=region))


def tracks(ax):
    """The points of each track from the top, with their heights as the drawn axis gives them."""
    ticks = ax.get_yticks().reshape(-1, 3)
    values = np.reshape([float(label.get_text()) for label in ax.get_yticklabels()], (-1, 3))
    rows = []
    for line in (line for line in ax.lines if line.get_label() in POINTS):
        x, y = (line.get_transform() - ax.transData).transform(line.get_xydata()).T
        k = np.flatnonzero(ticks[:, 0] <= y.min() + 1e-6)[0]
        height = (y - ticks[k, 0]) * values[k, 2] / (ticks[k, 2] - ticks[k, 0])
        look = {"colour": line.get_mfc(), "shape": line.get_marker(), "kind": line.get_label()}
        rows.append(pd.DataFrame({"track": k, "x": x, "height": height, **look}))
    return [own.sort_values("x", ignore_index=True) for _, own in pd.concat(rows).groupby("track")]


def written(ax):
    return [text.get_text() for text in ax.texts]


def saved(ax, format):
    save_figure(ax, file := BytesIO(), 100, format)
    return file.getvalue()


def svg_texts(ax):
    return {node.text for node in ElementTree.fromstring(saved(ax, "svg")).iter(f"{SVG}text")}


def check_text(ax, monkeypatch):
    """All text that is drawn has 6 points or more, is inside the figure, and touches no other."""
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn[text] = Text.get_window_extent(text, renderer).padded(-1)

    ax.figure.set_dpi(200)
    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        FigureCanvasAgg(ax.figure).draw()
    assert len(drawn) > 4 and min(text.get_fontsize() for text in drawn) >= 6
    inside = ax.figure.bbox.contains
    assert not [text for text, box in drawn.items() if not (inside(*box.min) and inside(*box.max))]
    assert not [(a, b) for a, b in combinations(drawn, 2) if drawn[a].overlaps(drawn[b])]


def test_heights_are_minus_log_p_on_each_tracks_own_axis(fit, study):
    z = (study.wide("beta") / study.wide("se"))[shown_exposures(fit)].to_numpy()
    z = np.c_[study.outcome.beta / study.outcome.se, z]
    sizes = [study.n_y] + [study.n_x] * (z.shape[1] - 1)
    for track, own, n in zip(tracks(locus_for_file(fit)), z.T, sizes, strict=True):
        np.testing.assert_allclose(track.height, -np.log10(2 * t.sf(np.abs(own), n - 2)), atol=1e-6)
        np.testing.assert_allclose(track.x, fit._given.region.data.positions / 1e6)


def test_a_z_score_of_100_has_its_height(fit):
    data = fit._given.region.data
    beta = data.beta.copy()
    beta[0, 0] = 100 * data.se[0, 0]
    peak = t.logpdf(100, df := data.n[0] - 2)
    tail = quad(lambda x: np.exp(t.logpdf(x, df) - peak), 100, 101)[0]
    height = tracks(locus_for_file(with_region(fit, beta=beta)))[0].height[0]
    assert height == pytest.approx(-(peak + np.log(2 * tail)) / np.log(10), abs=1e-3)


def test_colours_and_shapes_follow_r2_with_the_outcomes_leads(fit):
    region = fit._given.region
    leads, ld = sorted(region.leads[0]), region.ld
    r2 = (np.corrcoef(ld.values) if ld.factored else ld.values)[leads] ** 2
    bins = np.minimum((5 * r2.max(axis=0)).astype(int), 4)
    assert len(leads) == 3 and len(set(bins)) == 5
    for track in tracks(locus_for_file(fit)):
        assert list(track.colour) == [R2_COLOURS[k] for k in bins]
        shaped = (bins > 0) & (track.kind != "_lead")
        assert list(track["shape"][shaped]) == [SHAPES[k] for k in r2.argmax(axis=0)[shaped]]


def test_credible_sets_are_marked_and_leads_named(fit):
    ax, variants = locus_for_file(fit), np.array(fit._given.region.variants)
    for trait, track in zip(["the outcome", *shown_exposures(fit)], tracks(ax), strict=True):
        sets = fit.variant_sets[fit.variant_sets.trait == trait]
        assert {*variants[track.kind != "_variant"]} == {v for own in sets.variants for v in own}
        assert {*variants[track.kind == "_lead"]} == {*sets.snp} <= {*written(ax)}
    assert {"lead variant", "in a 95% credible set", "≥0.8"} <= {*written(ax)}


def test_a_direct_effect_is_named_and_a_scans_figure_has_no_probabilities(fit):
    assert f"P(direct effect near {fit.allowed_for[0]}) > 0.99" in written(locus_for_file(fit))
    ax = locus_for_file(fit, probabilities=False)
    assert not any("P(" in text for text in written(ax)) and fit.status not in ax.get_title()


def test_each_gene_in_range_is_named_or_counted(fit):
    ax, genes = locus_for_file(fit, width=3.5), fit._given.annotation.set_index("symbol")
    (low, high), drawn = 1e6 * np.array(ax.get_xlim()), set(shown_exposures(fit))
    near = set(genes.index[(genes.end >= low) & (genes.start <= high)])
    *texts, remark = (text for text in ax.texts if text.get_label() == "_gene")
    weights = {text.get_text().strip("← ").split(",")[0]: text.get_weight() for text in texts}
    assert drawn - near and {name for name in weights if weights[name] == "bold"} == drawn
    assert remark.get_text() == f"{len(near - set(weights))} more genes not shown"
    for head, strand, end in ((">", "+", "end"), ("<", "-", "start")):
        own = genes[genes.index.isin(near & set(weights)) & (genes.strand == strand)][end]
        lines = (line for line in ax.lines if line.get_marker() == head)
        heads = np.hstack([line.get_xdata() for line in lines])
        np.testing.assert_allclose(np.sort(heads), np.sort(own.clip(low, high)) / 1e6)


def test_awkward_regions_stay_readable(study, fit, monkeypatch):
    names = {
        f"gene{k}": f"$a^{k}$ with a name that is far too long for a column" for k in range(13)
    }
    exposures = study.exposures.assign(exposure=study.exposures.exposure.map(names))
    without_ld = st.fit(st.read(exposures, study.outcome, instruments="finemap"))
    unplaced = with_region(
        fit,
        positions=np.full(300, np.nan),
        variants=tuple(f"chr1_{j}_{'ACGT' * 9}_$" for j in range(300)),
    )
    for ax in (locus_for_file(without_ld, width=3.5), locus_for_file(unplaced, False, 3.5)):
        check_text(ax, monkeypatch)
    assert "unknown" in ax.get_xlabel() and "gene12" in written(ax)
    texts = svg_texts(locus_for_file(without_ld))
    assert {"no LD was given, so no r²", names[study.truth.abs().idxmax()]} <= texts


def test_a_region_without_an_effect(monkeypatch):
    found = st.fit(st.simulate_region(exposures=35, causes=0, seed=3).stats())
    found = replace(found, alone=each_alone(found.stats, 0.05))
    assert found.status == "no_effect" and np.isinf(found.alone.head(30).upper).any()
    ax = forest_for_file(found, 3.5)
    (estimates,) = (line for line in ax.lines if line.get_marker() == "o")
    np.testing.assert_allclose(estimates.get_xdata(), found.alone.estimate.head(30))
    arrows = [line for line in ax.lines if line.get_marker() == ">" and line.get_mfc() != "white"]
    assert len(arrows) == np.isinf(found.alone.head(30).upper).sum()
    check_text(ax, monkeypatch)
    check_text(ax := locus_for_file(found, width=3.5), monkeypatch)
    assert "no signal detected" in written(ax)


def test_axes_that_are_too_low_bring_a_warning(fit):
    with pytest.warns(st.DataWarning, match="inches higher"):
        st.plots.plot_locus(fit, ax=file_axes(3))


def test_a_regions_scatter_has_every_variant_and_the_fitted_slope(fit, study):
    ax, name = st.plots.plot_scatter(fit, ax=file_axes()), study.truth.abs().idxmax()
    points = np.vstack([line.get_xydata() for line in ax.lines if line.get_label() in POINTS])
    expected = np.c_[study.wide("beta")[name], study.outcome.beta]
    np.testing.assert_allclose(sorted(map(tuple, points)), sorted(map(tuple, expected)))
    (line,) = (line for line in ax.lines if hasattr(line, "get_slope"))
    assert line.get_slope() == fit.beta[name]
    other = st.plots.plot_scatter(fit, "gene1", file_axes(6))
    assert name in other.get_ylabel() and not any(hasattr(n, "get_slope") for n in other.lines)


def test_the_scatter_of_instruments_is_oriented_and_adjusted(instruments):
    ax = st.plots.plot_scatter(instruments, ax=file_axes())
    (y, a, b, _), (_, effect, _) = instruments.stats.marginal.beta.T, instruments.beta
    np.testing.assert_allclose(ax.lines[0].get_xydata().T, [abs(a), np.sign(a) * (y - effect * b)])
    lengths = [np.ptp(bar, axis=0).max() / 2 for c in ax.collections for bar in c.get_segments()]
    np.testing.assert_allclose(lengths, [0.004] * 40 + [np.hypot(0.005, 0.004 * effect)] * 40)
    assert "less that through" in ax.get_ylabel().replace("\n", " ")


@pytest.mark.parametrize("width", [3.5, 7])
def test_every_figure_is_readable_at_a_journals_widths(fit, instruments, width, monkeypatch):
    locus, plots = st.fit(st.simulate_locus(seed=0).stats()), st.plots
    drawings = [
        (plots.plot_scatter, fit),
        (plots.plot_scatter, instruments),
        (plots.plot_probabilities, instruments),
        (plots.plot_fitted, instruments),
        (plots.plot_strength, instruments.stats),
        (plots.plot_contributions, instruments),
        (plots.plot_leave_one_out, locus),
        (plots.plot_ld, locus.stats),
        (plots.plot_search_path, locus),
    ]
    for plot, what in drawings:
        check_text(plot(what, ax=file_axes(3.5, width)), monkeypatch)
    check_text(forest_for_file(instruments, width), monkeypatch)
    check_text(locus_for_file(fit, width=width), monkeypatch)


def test_panels_share_a_figure(fit, monkeypatch):
    left, right = Figure((7, 6), layout="constrained").subplots(1, 2)
    assert st.plots.plot_locus(fit, ax=left) is left
    check_text(st.plots.plot_scatter(fit, ax=right), monkeypatch)


def test_vector_files_have_real_text_and_leave_the_settings_alone(fit):
    before, ax = dict(matplotlib.rcParams), locus_for_file(fit)
    assert {*written(ax), *shown_exposures(fit)} <= svg_texts(ax)
    assert b"<image" not in saved(ax, "svg") and dict(matplotlib.rcParams) == before


def test_only_the_cloud_of_a_large_region_is_an_image():
    ax = locus_for_file(st.fit(st.simulate_region(700, exposures=4, seed=1).stats()))
    images = [line for line in ax.get_children() if line.get_rasterized()]
    assert {(line.get_label(), line.get_mfc()) for line in images} == {("_variant", R2_COLOURS[0])}
    (image,) = ElementTree.fromstring(saved(ax, "svg")).iter(f"{SVG}image")
    content = base64.b64decode(image.get("{http://www.w3.org/1999/xlink}href").split(",")[1])
    assert b"colorimage" not in saved(ax, "eps") and all(own.get_rasterized() for own in images)
    assert imread(BytesIO(content)).shape[1] / float(image.get("width")) * 72 > 299.9


SCRIPT = """
import sys
from spacetsiv.views.style import axes, file_axes, finish, save_figure
ax = axes(file_axes())
ax.plot([0, 1], "o-")
for kind in ("svg", "pdf", "eps"):
    save_figure(finish(ax, "SORT1, r²", False), f"{sys.argv[1]}.{kind}", 100)
"""


def test_files_have_truetype_fonts_and_the_same_bytes_in_another_process(tmp_path, monkeypatch):
    env = os.environ | {"PYTHONHASHSEED": "1", "SOURCE_DATE_EPOCH": "1000000000"}
    subprocess.run([sys.executable, "-c", SCRIPT, tmp_path / "there"], env=env, check=True)
    monkeypatch.setattr(sys, "argv", ["", tmp_path / "here"])
    exec(SCRIPT, {})
    here, there = (
        [(tmp_path / f"{name}.{kind}").read_bytes() for kind in ("svg", "pdf", "eps")]
        for name in ("here", "there")
    )
    assert here == there
    assert b"/FontFile2" in here[1] and b"/Type3" not in here[1]
    # Matplotlib 3.9 follows the font with a type 3 for printers that cannot read it.
    assert here[2].split(b"/FontType ")[1].startswith(b"42 def")


def test_the_genes_at_sort1_are_named(data, monkeypatch):
    folder = data / "sort1_ldl"
    genes = pd.DataFrame(
        [
            ("ENSG00000134243", "SORT1", 109_309_568, 109_397_918, "-"),
            ("ENSG00000134222", "PSRC1", 109_279_556, 109_283_186, "-"),
            ("ENSG00000143126", "CELSR2", 109_249_539, 109_275_751, "+"),
        ],
        columns=["gene_id", "symbol", "start", "end", "strand"],
    ).assign(chr="1", biotype="protein_coding")
    files = (folder / name for name in ("liver.tsv.gz", "ldl.tsv", "ld.csv"))
    ax = locus_for_file(st.fit(st.read(*files, annotation=genes)), width=3.5)
    assert {*genes.symbol, "rs12740374"} <= svg_texts(ax)
    bold = {t.get_text() for t in ax.texts if t.get_label() == "_gene" and t.get_weight() == "bold"}
    assert bold == {*genes.symbol}
    check_text(ax, monkeypatch)


def test_a_title_set_later_stays_above_the_legend():
    fit = st.fit(st.models.dgp1().simulate(5000, seed=1))
    ax = st.plots.plot_forest({"one": fit, "other": fit}, file_axes())
    ax.set_title("Mine")
    ax.figure.draw_without_rendering()
    assert ax.title.get_window_extent().y0 >= ax.get_legend().get_window_extent().y1


def test_a_rival_is_drawn_against_the_whole_outcome():
    first_stage = np.array([[1, 0, 1, 2], [1, 0, 1, 2]])  # the two cannot be told apart
    fit = st.fit(st.models.Model(first_stage, beta=[1, 0]).draw(20_000, seed=0))
    (rival,) = {"X1", "X2"} - {*fit.support}
    ax = st.plots.plot_scatter(fit, rival, file_axes())
    assert fit.status == "ambiguous" and "through" not in ax.get_ylabel() and ax.get_ylim()[1] > 1.9


def test_a_track_with_neither_a_signal_nor_a_chance_is_left_out(fit):
    first, second, third, fourth = shown_exposures(replace(fit, weak=()))
    pip = fit.pip.mask(fit.pip.index == second, 0.3)
    blank = replace(fit, pip=pip, weak=(second, third))
    assert pip[third] < 0.05 and shown_exposures(blank) == [first, second, fourth]
    assert shown_exposures(blank, [third]) == [third]


def test_the_words_for_an_empty_set_keep_off_its_estimate():
    x = np.random.default_rng(0).normal(0, 0.1, (30, 2))
    y = x @ [1, -1] + np.resize([0.05, -0.05], 30)
    rejected = st.fit(st.from_marginal(x, np.full_like(x, 0.001), y, np.full(30, 0.001)))
    ax = forest_for_file(rejected, 3.5)
    renderer = FigureCanvasAgg(ax.figure).get_renderer()
    ax.figure.draw(renderer)
    (dots,) = (line for line in ax.lines if line.get_marker() == "o")
    boxes = [text.get_window_extent(renderer) for text in ax.texts if "empty" in text.get_text()]
    assert len(boxes) == 2
    assert not any(box.count_contains(ax.transData.transform(dots.get_xydata())) for box in boxes)


def test_a_step_that_passes_only_by_weakness_is_marked():
    """X2 has no instrument, so it passes alone. X1 and X3 are the causes."""
    model = st.models.Model([[1, 0, 1, 0], [0, 0, 0, 0], [0, 1, 1, 1]], beta=[1, 0, 1])
    found = st.fit(model.draw(20_000, seed=0))
    lines = st.plots.plot_search_path(found, file_axes()).lines
    (hollow,) = (line for line in lines if "not identified" in line.get_label())
    assert found.support == ("X1", "X3") and hollow.get_xdata().tolist() == [1]
