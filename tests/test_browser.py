"""The reports, opened from their folder in a real browser."""

import re
import shutil
import threading
from base64 import b64decode
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from made_up import A, B, fitted

import spacetsiv as st
from spacetsiv.views.genome import Scanned, scan_page
from spacetsiv.views.locus_page import data_parts, locus_page

pytestmark = pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
MARKUP = "<img src=x onerror=\"document.title='run'\"> $x$"
LONG = "ENSG00000999999_Brain_Nucleus_accumbens_basal_ganglia_splice_junction_12345678"
IDS = {"IL6": "ENSG00000136244", "gene2": "ENSG00000000002", "IL6R": "ENSG00000160712"}
NAMES = dict(zip(["gene1", "gene2", "gene3"], IDS.values()), gene10=MARKUP, gene11=LONG)
NAMES["gene15"] = "gene20"
PHONE, A4 = 390, 703  # pixels; A4 without its margins of 12 mm


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    """A simulated genome, in which locus 6 is unbounded, 7 fails and 8 is skipped."""
    folder = tmp_path_factory.mktemp("genome")
    genome = st.simulate_genome(folder, 8, 1, m=60, exposures=3, seed=4)
    x = pd.read_csv(genome.exposures, sep="\t", comment="#")
    strongest = (x.beta / x.se).abs().groupby(x.exposure).transform("max")
    x = x.assign(se=x.se.where(x.chr != 6, x.se * strongest), exposure=x.exposure.replace(NAMES))
    x.loc[x.chr == 7, ["effect_allele", "other_allele"]] = ["AT", "ATT"]
    genes = pd.DataFrame({"symbol": list(IDS), "gene_id": list(IDS.values()), "chr": "1"})
    genes = genes.assign(start=40_000_000 + 9000 * genes.index, end=40_005_000 + 9000 * genes.index)
    given = genome.files | {"exposures": x[x.chr != 8], "annotation": genes, "min_size": 1}
    table = st.scan(**given, output=folder / "scan", progress=False)
    assert {"failed", "skipped", "candidate"} < set(table.status) and np.isinf(table.upper).any()
    return folder / "scan", table


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The report of a made-up region, with its figures in a folder beside it."""
    path = tmp_path_factory.mktemp("report") / "report.html"
    fit = fitted({10: 15, 70: 10, 100: 9}, **{LONG: A, MARKUP: B})
    st.write_report(fit, path, {"outcome": "/a/path" * 30}, figures=path.parent / "figures")
    return path


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        cache = ["--disable-back-forward-cache"]
        yield driver.chromium.launch(executable_path=chromium, ignore_default_args=cache)


@pytest.fixture(scope="module")
def window(browser):
    """One page for all tests, with no network, and a list of the browser's complaints."""
    tab, problems = browser.new_context(offline=True).new_page(), []
    tab.on("console", lambda message: problems.append(message.text))
    tab.on("pageerror", lambda error: problems.append(error))
    tab.on("requestfailed", lambda request: problems.append(request.url))
    return tab, problems


@pytest.fixture
def tab(window, scan):
    """The scan's report on a wide screen. Any complaint fails the test."""
    tab, problems = window
    problems.clear()
    show(tab, "screen", 1280)
    tab.goto((scan[0] / "report.html").as_uri())
    yield tab
    assert not problems and tab.title() != "run"


def show(tab, media, width):
    tab.emulate_media(media=media)
    tab.set_viewport_size({"width": width, "height": 800})


def pages_of(folder):
    """The pages of a scan's loci, by the titles of their tabs."""
    pages = (folder / "pages").iterdir()
    return {re.search("<title>(.*?)</title>", page.read_text("utf-8"))[1]: page for page in pages}


def column(tab, title):
    """The first line of each cell in view under this heading."""
    number = tab.locator("#rows th").all_text_contents().index(title) + 1
    cells = tab.locator(f"#rows tbody tr:not([hidden]) td:nth-child({number})").all_inner_texts()
    return [cell.split("\n")[0] for cell in cells]


def find(tab, text, title="Exposure"):
    tab.fill("#find", text)
    return column(tab, title)


def in_order(tab, *selectors):
    tops = [tab.locator(selector).first.bounding_box()["y"] for selector in selectors]
    return tops == sorted(set(tops))


def test_the_scan_starts_with_its_calls_and_their_threats_and_explains_its_terms(tab, scan):
    table = scan[1]
    assert tab.inner_text("strong").startswith(f"{(table.fdr <= 0.1).sum()} exposures called")
    assert in_order(tab, "strong", ".warnings", "figure", "#rows", "dl", ".methods", "details")
    assert "1 locus failed" in tab.inner_text(".warnings") and not tab.locator("img").count()
    assert table.attrs["notes"][-1] in tab.text_content("details") and not tab.is_visible(
        "details li"
    )
    assert {*table.status, "FDR"} < set(tab.locator("dt").all_inner_texts())
    assert "pip" in tab.inner_text("dl") and "units" in tab.inner_text("dl")
    for fact in (f"spacetsiv {st.__version__}", "6 loci", "5e-08", "min_size=1", "ld=panel"):
        assert fact in tab.inner_text(".methods")


def test_rows_are_written_as_on_the_locus_pages_and_sort_both_ways(tab, scan):
    table = scan[1]
    assert sorted(column(tab, "Exposure")) == sorted(table.exposure.fillna(""))
    assert column(tab, "Probability").count(">0.99") == (table.pip > 0.99).sum() > 0
    assert column(tab, "FDR").count("<0.001") == (table.fdr < 0.001).sum() > 0
    assert "-∞ to ∞" in column(tab, "Confidence set")
    for title, key, first in (("Effect", "effect", True), ("Probability", "pip", False)):
        for upwards in (first, not first):
            tab.get_by_role("button", name=title).click()
            ranked = table.dropna(subset=key).sort_values(key, ascending=upwards)
            assert column(tab, "Exposure")[: len(ranked)] == list(ranked.exposure)


def test_an_fdr_is_a_share_or_a_percentage(tab, scan):
    for rate, spellings in {0.1: ["0.1", "10", "10 %", "0,1"], 0.01: ["1", "1%", "1e-2"]}.items():
        for text in spellings:
            tab.fill("#fdr", text)
            assert set(column(tab, "Exposure")) == set(scan[1].exposure[scan[1].fdr <= rate])
            assert f"FDR up to {rate:.0%}" in tab.inner_text("#count")
    for text in ("ten", "-1", "200"):
        tab.fill("#fdr", text)
        assert not column(tab, "FDR") and "not a rate" in tab.inner_text("#hints")


def test_find_knows_names_and_places_and_explains_what_it_does_not_show(tab, scan):
    table = scan[1]
    assert find(tab, " il6 ") == ["IL6"] and "IL6R" in tab.inner_text("#hints")
    assert sorted(find(tab, "IL6*")) == ["IL6", "IL6R"] and find(tab, MARKUP) == [MARKUP]
    assert find(tab, "IL6:liver") == ["IL6"] and find(tab, "accumbens") == [LONG]
    assert find(tab, IDS["IL6R"]) == find(tab, IDS["IL6R"] + ".12") == ["IL6R"]
    second = table[table.chr == "2"].iloc[0]
    places = ["chr2", "2", "CHR2:40,000,000", "2:39-39.9Mb", "chr2_40000000_A_G", f"2:{second.end}"]
    for text in (*places, second.lead, second.locus):
        assert set(find(tab, text, "Locus")) == {second.locus}, text
    for text, hint in {
        f"2:{second.end + 1}": f"The nearest is {second.locus}.",
        "chrX": "No locus lies on chromosome X",
        "APOE": "Nothing matches “APOE”",
    }.items():
        assert not find(tab, text) and hint in tab.inner_text("#hints")
    tab.select_option("#status", "failed")
    assert not find(tab, "IL6") and "hide 1 of" in tab.inner_text("#hints")
    tab.get_by_role("button", name="Show all").click()
    assert len(column(tab, "Locus")) == len(table)


def test_find_leads_to_a_gene_that_was_analysed_but_has_no_row(tab, scan):
    assert not find(tab, "gene2")  # though gene20 has a row
    hint = tab.inner_text("#hints li")
    assert not find(tab, IDS["gene2"]) and tab.inner_text("#hints li") == hint
    tab.click("#hints a")
    assert hint.startswith(f"gene2 ({IDS['gene2']}) was analysed at {scan[1].locus[0]}")
    row = tab.locator("h3:text-is('Exposures') ~ .wide").first.locator("tr", has_text="gene2")
    assert tab.inner_text("h1") == scan[1].locus[0] and hint.split()[-1][:-1] in row.inner_text()


def state(tab):
    tab.wait_for_selector("#count:not(:empty)")
    controls = [tab.input_value(name) for name in ("#find", "#status", "#fdr")]
    return controls, tab.inner_text("th[aria-sort]"), column(tab, "Exposure")


def filtered(tab, table):
    """Set all controls, and return the state, which must be that of the table."""
    tab.fill("#find", "e"), tab.select_option("#status", "identified"), tab.fill("#fdr", "0.02")
    tab.get_by_role("button", name="Effect").click()
    kept = table[(table.status == "identified") & (table.fdr <= 0.02)].sort_values("effect")
    assert 1 < len(kept) < len(table) and state(tab)[2] == list(kept.exposure)
    return state(tab)


def test_back_the_link_and_a_reload_give_the_same_rows(tab, scan):
    before = filtered(tab, scan[1])
    for way_back in (tab.go_back, tab.get_by_role("link", name="All loci").click):
        tab.locator("#rows tr:not([hidden]) a").first.click()
        tab.wait_for_url("**/pages/*")
        way_back()
        assert state(tab) == before
    tab.reload()
    assert state(tab) == before
    tab.goto((scan[0] / "report.html").as_uri() + "#status=gone&sort=99")
    tab.wait_for_selector("th[aria-sort]", state="detached")
    assert len(column(tab, "Locus")) == len(scan[1]) and tab.input_value("#status") == ""


def test_back_from_the_browsers_cache_gives_the_same_rows(browser, scan):
    """Chromium keeps only pages that came from a server."""
    handler = partial(SimpleHTTPRequestHandler, directory=scan[0])
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser.new_page() as tab:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        tab.goto(f"http://127.0.0.1:{server.server_port}/report.html")
        filtered(tab, scan[1])
        seen = "[fdr.value, count.textContent, document.querySelector('#rows').innerText]"
        before = tab.evaluate(seen)
        tab.evaluate(f"addEventListener('pageshow', () => window.cached = {seen})")
        tab.locator("#rows tr:not([hidden]) a").first.click()
        tab.wait_for_url("**/pages/*")
        tab.go_back(wait_until="commit")
        session = tab.context.new_cdp_session(tab)  # Playwright loses track of a cached page
        after = {"expression": "new Promise(go => setTimeout(() => go(window.cached), 50))"}
        found = session.send(
            "Runtime.evaluate", after | dict(awaitPromise=True, returnByValue=True)
        )
        server.shutdown()
    assert found["result"]["value"] == before


def labels(tab):
    """The names in the plot, none of which may cover another or leave it."""
    boxes = tab.eval_on_selector_all(
        "svg, svg .name", "all => all.map(e => [e.textContent, e.getBoundingClientRect().toJSON()])"
    )
    (_, frame), *names = boxes
    for _, box in names:
        assert frame["left"] <= box["left"] and box["right"] <= frame["right"]
        assert frame["top"] <= box["top"]
    for (_, a), (_, b) in combinations(names, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        assert min(across, min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])) < 1
    return sorted(name for name, _ in names)


def test_every_call_is_labelled_and_the_likeliest_point_is_on_top(tab, scan):
    folder, table = scan
    called = sorted(table.exposure[table.fdr <= 0.1].str[:20])
    assert [name[:20] for name in labels(tab)] == called
    twins = table[table.chr == "2"].sort_values("pip")
    assert twins.pip.diff().max() < 0.02  # so their points overlap
    for name in twins.exposure:
        point = tab.locator("svg a:has(circle)", has_text=f"{name} at").locator("circle")
        point.scroll_into_view_if_needed()
        box = point.bounding_box()
        middle = [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]
        top = tab.evaluate("at => document.elementFromPoint(...at).parentNode.textContent", middle)
        assert top.startswith(f"{twins.exposure.iloc[-1]} at")
    files = tab.eval_on_selector_all("a[download]", "all => all.map(a => a.href)")
    assert files == [(folder / name).as_uri() for name in ("genome.svg", "results.tsv")]
    tab.mouse.click(*middle)
    tab.wait_for_url("**/pages/*")
    assert tab.inner_text("h1") == twins.locus.iloc[0]
    tab.goto(files[0])
    assert [name[:20] for name in labels(tab)] == called and not tab.locator("a").count()


def test_a_thousand_loci_keep_every_label_and_can_be_searched(tab, scan, tmp_path):
    rng, k = np.random.default_rng(0), np.arange(1000)
    table = scan[1].dropna(subset="pip").sample(1000, replace=True, random_state=0)
    start, names = rng.integers(1, 2e8, 1000), [f"GENE{i}" for i in k]
    table = table.assign(locus=k.astype(str), exposure=names, gene=names, start=start, end=start)
    table = table.assign(chr=(k % 22 + 1).astype(str), fdr=k / 4000).reset_index(drop=True)
    (tmp_path / "r.html").write_text(scan_page(table.assign(gene_fdr=1.0), Scanned()), "utf-8")
    tab.goto((tmp_path / "r.html").as_uri())
    assert labels(tab) == sorted(names[:401]) and find(tab, "gene12") == ["GENE12"]


def figures(tab):
    """The text in each figure. All are vectors that the browser drew, described and captioned."""
    images = tab.eval_on_selector_all("img", "all => all.map(e => [e.naturalWidth, e.alt, e.src])")
    assert len(images) == tab.locator("figure figcaption a[download$='.svg']").count()
    assert all(width and len(alt.split()) > 5 for width, alt, _ in images)
    files = (b64decode(src.removeprefix("data:image/svg+xml;base64,")) for *_, src in images)
    return [" ".join(ElementTree.fromstring(svg).itertext()) for svg in files]


def test_a_locus_page_has_its_own_title_and_the_conclusion_first(tab, scan):
    titles = pages_of(scan[0])
    assert len(titles) == 6
    tab.goto(next(page for title, page in titles.items() if "IL6R" in title).as_uri())
    assert in_order(tab, "text=IL6R affects the outcome", "figure", "table", "details", "h2")
    assert "Read outcome.tsv" in tab.text_content("body")
    text = tab.inner_text("body")
    assert "Read outcome.tsv" not in text and "Also accepted" not in text and IDS["IL6R"] in text
    assert all(word in text for word in ("H4", "Wald ratio", "mediated=0.1", "We used spacetsiv"))
    lead = tab.locator("tr", has_text="the outcome").first.locator("td").nth(1).inner_text()
    assert all(word in figures(tab)[0] for word in ("IL6R", "r²", "−log10(p)", lead))
    tab.get_by_text("Terms").click()
    assert {"identified", "effect", "strength"} < set(tab.locator("dt:visible").all_inner_texts())


def test_no_effect_shows_each_exposures_bounds_under_its_warnings(tab, tmp_path):
    fit = st.fit(st.simulate_locus(exposures=["IL6", "CRP"], effects={}, seed=0).stats())
    fit = replace(fit, notes=(*fit.notes, "Warning: made up."))
    (tmp_path / "r.html").write_text(locus_page("null", fit, data_parts(fit)), "utf-8")
    tab.goto((tmp_path / "r.html").as_uri())
    assert in_order(tab, "text=No exposure is needed", ".warnings", "figure", "table")
    rows = [row.split("\t") for row in tab.locator("table").first.inner_text().split("\n")[1:]]
    assert [name for name, *_ in rows] == list(fit.alone.index)
    for name, estimate, bounds, *_ in rows:
        shown = [float(number) for number in (estimate, *bounds.split(" to "))]
        assert shown == pytest.approx([*fit.alone.loc[name, ["estimate", "lower", "upper"]]], 0.01)
        assert name in figures(tab)[0]


def test_a_reports_links_save_the_vector_files_of_its_folder(tab, report):
    tab.goto(report.as_uri())
    assert in_order(tab, "text=affects the outcome with", "figure", "table", "h2", ".methods")
    assert LONG in tab.title() and MARKUP in tab.inner_text("body")
    files = {path.name: path.read_bytes() for path in (report.parent / "figures").iterdir()}
    links = tab.eval_on_selector_all("a[download]", "all => all.map(a => [a.download, a.href])")
    assert {name: b64decode(url.split(",")[1]) for name, url in links} == files
    assert len(files) == 2 * len(figures(tab)) and sum("scatter" in name for name in files) == 4
    with tab.expect_download() as saved:
        tab.get_by_role("link", name="PDF").first.click()
    assert saved.value.path().read_bytes() == files[saved.value.suggested_filename]


FAULTS = r"""print => {
  const faults = [], width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  for (let node; node = texts.nextNode();) {
    const cell = node.parentElement.closest("td, th"), range = document.createRange();
    if (!cell) continue;
    if (print && cell.closest("details") && !cell.checkVisibility()) faults.push("folded");
    for (const word of node.data.matchAll(/\S+/g)) {
      range.setStart(node, word.index), range.setEnd(node, word.index + word[0].length);
      const lines = [...range.getClientRects()], short = word[0].length <= 16;
      if (short && new Set(lines.map(line => line.top)).size > 1) faults.push(`broken: ${word}`);
      const edge = Math.min(cell.getBoundingClientRect().right, print ? width : Infinity);
      if (lines.some(line => line.right > edge + 1)) faults.push(`cut: ${word}`);
    }
  }
  for (const box of print ? document.querySelectorAll(".wide, figure") : [])
    if (box.scrollWidth > box.clientWidth + 1) faults.push(`too wide: ${box.innerText}`);
  return faults;
}"""


def test_numbers_and_names_stay_whole_on_paper_and_on_a_phone(tab, scan, report):
    hard = [page for title, page in pages_of(scan[0]).items() if re.search(" at [46]:", title)]
    assert len(hard) == 2  # one has the long names, and one is unbounded
    for page in [scan[0] / "report.html", report, *hard]:
        show(tab, "print", A4)
        tab.goto(page.as_uri())
        assert tab.evaluate(FAULTS, True) == [], tab.title()
        show(tab, "screen", PHONE)
        tab.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")
        assert tab.evaluate(FAULTS, False) == [], tab.title()


def test_the_gene_stays_in_view_on_a_phone_and_a_printed_filter_is_stated(tab):
    show(tab, "screen", PHONE)
    gene = tab.locator("#rows td").first
    before = gene.bounding_box()
    assert (
        tab.eval_on_selector(".wide:has(#rows)", "e => (e.scrollLeft = 400, e.scrollLeft)") == 400
    )
    assert gene.bounding_box() == before and before["width"] < PHONE / 2
    tab.fill("#fdr", "5"), tab.emulate_media(media="print")
    assert tab.is_visible("#count") and "FDR up to 5%" in tab.inner_text("#count")
    assert tab.is_visible("details li")
