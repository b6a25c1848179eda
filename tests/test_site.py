"""The site, built with Sphinx and opened from its folder with no network."""

import json
import re
from urllib.parse import quote

import nbformat
import pytest
import readme
import website
from cells import split
from filelock import FileLock
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from notebooks import NBS, ROOT, code_of, pages

from spacetsiv.cli.course import write_course

# What a reader types, and words that an explanation of it must have.
TERMS = {
    "credible set": "at least one is a cause",
    "posterior inclusion probability": "that an exposure or a variant acts",
    "PIP": "that an exposure or a variant acts",
    "horizontal pleiotropy": "path that avoids the exposures",
    "colocalization": "share a causal variant",
    "H4": "they share one",
    "Wald ratio": "divided by its effect on the exposure",
    "Cochran's Q": "heterogeneity",
    "Anderson-Rubin test": "however weak the instruments",
    "linkage disequilibrium": "correlation between nearby variants",
    "fine mapping": "which variants of a region cause",
    "lead variant": "likeliest causal variant",
    "weak instruments": "small beside its standard error",
    "conditional F statistic": "do not move the others",
    "multivariable MR": "several exposures at once",
    "cis-MR": "in and around a gene",
    "eQTL": "changes a gene.s expression",
    "two-stage least squares": "regressing the outcome on the predictions",
    "inverse variance weighted": "weighted by the precision",
    "sample overlap": "in both the exposure and the outcome study",
    "harmonization": "count the same allele",
    "palindromic": "A/T or C/G",
    "clumping": "dropping those in high LD",
    "winner's curse": "the same estimates",
    "false discovery rate": "share of false calls",
    "sensitivity": "under other assumptions",
    "critical value": "that passes the test",
    "causal configuration": "have an effect that is not zero",
    "overdispersion": "than their standard errors allow",
    "Mendelian randomization": "genetic variants as instruments",
}
PHONE = {"width": 390, "height": 800}
CUT_OFF = """[...document.querySelectorAll("article :not(span, svg *, mjx-container *)")].filter(
    box => box.scrollWidth > box.clientWidth + 2 && getComputedStyle(box).overflowX === "auto")"""
SAYS_SO = "box => getComputedStyle(box, '::before').content.includes('Scroll')"


@pytest.fixture(scope="session")
def site(tmp_path_factory, worker_id):
    """The site, built by whichever worker first needs it."""
    base = tmp_path_factory.getbasetemp()
    site = (base if worker_id == "master" else base.parent) / "site"
    with FileLock(site.with_suffix(".lock")):
        if not site.exists():
            website.build(site)
    return site


def search(tab, site, query):
    """The address and the text of each result."""
    if "search.html" in tab.url:
        tab.locator("main input[name=q]").fill(query)
    else:
        tab.goto(f"{(site / 'search.html').as_uri()}?q={quote(query)}")
    read = "items => items.map(li => [li.firstChild.href, li.textContent])"
    return tab.locator("#found li").evaluate_all(read)


def text_at(tab, address):
    """The text of the section that an address opens at, which must then be on the screen."""
    tab.goto(address)
    if "#" not in address:
        return ""
    top = "document.querySelector(':target').getBoundingClientRect().top"
    tab.wait_for_function(f"-1 <= {top} && {top} < innerHeight - 50", timeout=10_000)
    return tab.locator(":target").inner_text()


def test_a_broken_link_fails_the_build_and_keeps_the_old_site(tmp_path):
    for folder in (source := tmp_path / "source", site := tmp_path / "site"):
        folder.mkdir()
    (site / "index.html").write_text("old")
    cell = new_markdown_cell("# Start\n\nSee [this](nowhere.ipynb).")
    nbformat.write(new_notebook(cells=[cell]), source / "index.ipynb")
    done = website.sphinx(source, site)
    assert done.returncode and "nowhere" in done.stderr
    assert (site / "index.html").read_text() == "old"


def test_the_site_shows_the_source_and_describes_its_figures(site):
    def html(name):
        return (site / f"{name}.html").read_text(encoding="utf-8")

    assert re.search(r'class="nf">search_subsets<', html("api/method/04_subsets"))
    assert re.search(r'<img alt="[^"]*folders', html("reference/contributing"))


def test_each_of_the_fields_terms_finds_its_explanation(site, tab):
    found = {term: search(tab, site, term)[:3] for term in TERMS}
    tab.emulate_media(reduced_motion="reduce")
    for term, meaning in TERMS.items():
        first = sorted((address for address, _ in found[term]), key=lambda a: "glossary" not in a)
        assert any(re.search(meaning, text_at(tab, address)) for address in first), term


def test_results_are_ranked_and_quoted_in_either_spelling(site, tab):
    for british, american in [("colocalisation", "colocalization"), ("neighbours", "neighbors")]:
        results = search(tab, site, american)
        assert results == search(tab, site, british)
        assert any("tutorials/07_a_real_region.html#" in address for address, _ in results)
    assert all("neighbour" in text.lower() for _, text in results[:5])

    for name in ("fit", "scan", "Fit.confint", "robust.instruments.clump"):
        addresses = [address for address, _ in search(tab, site, f"st.{name}")]
        assert addresses[0].endswith(f"reference/api.html#spacetsiv.{name}")
        in_source = [address.startswith((site / "api").as_uri()) for address in addresses]
        assert in_source == sorted(in_source)
    assert any("04_subsets.html#" in a for a, _ in search(tab, site, "search_subsets"))
    assert not search(tab, site, "System Settings Light Dark")
    assert not search(tab, site, "<i>quaternion</i>")
    assert "<i>quaternion</i>" in tab.inner_text("#found")


def test_a_lesson_leads_to_its_solutions_its_notebook_and_the_api(site, tab, tmp_path):
    tab.goto((site / "tutorials" / "01_why_instruments.html").as_uri())
    solution = tab.get_by_text("The two studies count different alleles")
    assert not solution.is_visible()
    tab.locator("summary", has_text="Solution").first.click()
    assert solution.is_visible()

    with tab.expect_download() as saved:
        tab.get_by_text("Download this lesson").click()
    handed_out = write_course(tmp_path, solutions=True)[0]  # test_course.py runs these
    assert saved.value.suggested_filename == handed_out.name
    nbformat.validate(json.loads(saved.value.path().read_bytes()))
    assert code_of(saved.value.path()) == code_of(handed_out)

    tab.locator("article a", has_text="st.fit").first.click()
    assert tab.url.endswith("reference/api.html#spacetsiv.fit")
    assert "the level of the test" in tab.locator("[id='spacetsiv.fit'] + dd").inner_text()
    assert tab.locator("dd pre", has_text=">>>").count()
    assert not tab.locator("dd p", has_text=">>>").count()
    assert not re.search(r"\b_[a-z]", " ".join(tab.locator(".sig").all_inner_texts()))
    for width in (1000, 1210, 1366, 1920):
        tab.set_viewport_size({"width": width, "height": 700})
        tab.wait_for_function(f"document.documentElement.scrollWidth <= {width}", timeout=5000)


def test_pages_fit_a_phone_and_need_no_network(site, tab):
    missing = []
    tab.on("requestfailed", lambda request: missing.append(request.url))
    tab.set_viewport_size(PHONE)
    others = [NBS / "reference" / f"{name}.ipynb" for name in ("api", "glossary", "formats")]
    for page in [*pages(NBS / "tutorials"), *others]:
        tab.goto((site / page.relative_to(NBS).with_suffix(".html")).as_uri())
        if tab.locator(".math").count():
            tab.locator("mjx-container").first.wait_for()
        assert not tab.locator("mjx-merror").count() and "#|" not in tab.inner_text("article")
        assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], page.stem
        assert tab.locator("a[download]").count() == (page not in others)
        tab.wait_for_function(f"{CUT_OFF}.every({SAYS_SO})", timeout=5000)
    assert not missing
    tab.set_viewport_size(PHONE | {"width": 240})  # at which some formulas no longer fit
    tab.goto((site / "tutorials" / "02_marginal_to_joint.html").as_uri())
    cut = f"{CUT_OFF}.filter(box => box.closest('.math'))"
    tab.wait_for_function(f"{cut}.length && {cut}.every({SAYS_SO})", timeout=15_000)


def test_quarto_is_given_the_source_the_docstrings_and_the_lessons(monkeypatch):
    from fastcore.nbio import read_nb
    from nbdev.processors import FilterDefaults

    def processed(name):
        FilterDefaults()(notebook := read_nb(NBS / f"{name}.ipynb"))
        return "\n".join(cell.source for cell in notebook.cells)

    monkeypatch.chdir(ROOT)
    assert "def search_subsets" in processed("api/method/04_subsets")
    assert processed("reference/api").count("{#spacetsiv.Fit.confint}") == 1
    lesson = processed("tutorials/01_why_instruments")
    assert 'download="01_why_instruments.ipynb"' in lesson and "#| hide" not in lesson


def test_a_figure_has_its_description_in_the_readme_and_on_the_site(tmp_path, monkeypatch):
    monkeypatch.setattr(readme, "FIGURES", tmp_path)
    source = '#| fig-alt: "Two sets: [0, 1] and \\"none\\"."\nplot()'
    cell = new_code_cell(source, outputs=[new_output("display_data", {"image/png": ""})])
    assert split(source) == ({"fig-alt": 'Two sets: [0, 1] and "none".'}, "plot()")
    code, image = readme.render(cell)
    assert "#|" not in code and image.startswith('![Two sets: \\[0, 1\\] and "none".](')
    website.translated(cell, set())
    assert cell.metadata["mystnb"]["image"]["alt"] == 'Two sets: [0, 1] and "none".'
