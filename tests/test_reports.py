"""The files of a report, without a browser."""

import pytest

import spacetsiv as st
from spacetsiv.cli import main
from spacetsiv.views import figures


def test_figures_need_no_report_and_one_that_fails_is_named(tmp_path, monkeypatch, capsys):
    def fail(*_):
        raise st.SolverError("made up")

    monkeypatch.setattr(figures, "forest_for_file", fail)
    monkeypatch.setattr(figures, "_checks", lambda *_: [])
    assert main(["demo", "--figures", str(folder := tmp_path / "new" / "figures")]) == 0
    assert "The forest plot was not drawn: made up" in capsys.readouterr().err
    names = {f"scatter_{k}_gene{k}.{kind}" for k in (1, 2) for kind in ("svg", "pdf")}
    assert {path.name for path in folder.iterdir()} == names


@pytest.mark.parametrize("folder", ["file", "file/figures", "r.html", "r.html/figures", ""])
def test_a_bad_folder_is_refused_before_any_work(tmp_path, monkeypatch, capsys, folder):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    assert main(["demo", "--report", "r.html", "--figures", folder]) == 2
    output = capsys.readouterr()
    assert not output.out and "--figures" in output.err and len([*tmp_path.iterdir()]) == 1


def test_a_scan_leaves_no_plot_of_the_scan_before(tmp_path):
    loci = {"one": st.models.dgp1().draw(20_000, seed=1)}
    st.scan(loci, tmp_path, progress=False)
    (tmp_path / "genome.svg").write_text("old")
    st.scan(loci, tmp_path, progress=False, report=True)
    assert "genome.svg" not in (tmp_path / "report.html").read_text("utf-8")
    assert not (tmp_path / "genome.svg").exists() and len([*(tmp_path / "pages").iterdir()]) == 1


@pytest.mark.filterwarnings("ignore::spacetsiv.DataWarning")
def test_the_methods_name_what_was_allowed_for_and_no_setting_that_was_not_used():
    region = st.fit(st.simulate_region(n_x=30_000, conditions="polygenic", seed=3).stats())
    assert f"a polygenic background that adds {region.noise['polygenic']:g} " in region.methods
    plain = st.fit(st.simulate_locus(seed=0).stats(), mediated=0.1, df="m-s")
    assert "df=m-s" in plain.methods and "mediated" not in plain.methods
    assert plain.notes[0].startswith("mediated was not used")
