import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from writers import locus

import spacetsiv as st
from spacetsiv.cli import main
from spacetsiv.cli.request import parse

X, Y, LD = locus()
NAME = "=<img src=x onerror=alert(1)> $\\frac$ \x1b[31m"


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X.to_csv("x.csv", index=False)
    Y.to_csv("y.csv", index=False)
    LD.to_csv("ld.csv")
    pd.DataFrame([[1, 0.4], [0.4, 1]], list("AB"), list("AB")).to_csv("cor.csv")
    return "fit --exposures x.csv --outcome y.csv --ld ld.csv".split()


@pytest.mark.parametrize(
    ("flags", "reading", "fitting"),
    [
        ("", {}, {}),
        ("--method l1 --loss standardised", {}, {"method": "l1", "loss": "standardised"}),
        ("--method tsiv --alpha 0.1", {}, {"method": "tsiv", "alpha": 0.1}),
        ("--method ivw", {}, {"method": "ivw"}),
        ("--overdispersion 3 --df m-s", {}, {"overdispersion": 3, "df": "m-s"}),
        (
            "--overdispersion --bounds -0.1 inf",
            {},
            {"overdispersion": True, "bounds": (-0.1, None)},
        ),
        ("--min-size 2 --allow-unidentified", {}, {"min_size": 2, "require_identified": False}),
        ("--n-exposure A=9000 B=8000", {"n_x": {"A": 9000, "B": 8000}}, {}),
        ("--outcome-cor 0.5 --overlap 0.5", {"outcome_cor": 0.5, "overlap": 0.5}, {}),
        ("--error-cor cor.csv --min-size 2", {"error_cor": "cor.csv"}, {"min_size": 2}),
        ("--exposure-cor cor.csv --cohorts A=u B=v --min-size 2", {}, {"min_size": 2}),
        ("--pcs 5", {"pcs": 5}, {}),
        ("--region 1:1-500000 --top-k 2", {"region": "1:1-500000", "top_k": 2}, {}),
    ],
)
def test_flags_mean_what_the_arguments_do(command, capsys, flags, reading, fitting):
    assert main([*command, "--json", *flags.split()]) == 0
    result = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    fit = st.fit(st.read(X, Y, LD, **reading), **fitting)
    assert (result["format_version"], result["status"]) == (5, fit.status)
    assert result["beta"] == pytest.approx(dict(fit.beta)) and result["support"] == list(
        fit.support
    )
    assert (result["statistic"], result["pvalue"]) == pytest.approx((fit.statistic, fit.pvalue))


def test_names_stay_text_in_every_output(command, capsys):
    X.replace({"A": NAME}).assign(
        effect_allele=X.effect_allele, other_allele=X.other_allele
    ).replace({"rs8": "@snp8"}).assign(pos=lambda table: table.pos + (table.snp == "@snp8")).to_csv(
        "x.csv", index=False
    )
    flags = "--plot f.png --report r.html --record d.csv --selection 2 --diagnostics".split()
    assert main([*command, *flags]) == 0
    output = capsys.readouterr().out
    assert NAME[:-5] in output and "\x1b" not in output and "Leave one out" in output
    page = BeautifulSoup(Path("r.html").read_text("utf-8"), "html.parser")
    assert NAME[:-5] in page.get_text() and not page.select("[onerror], script, link")
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")
    assert set(pd.read_csv("d.csv").snp) == {"'@snp8"}


@pytest.mark.parametrize(
    "flags", ["--alpha 2", "--outcome none.csv", "--plot x.csv", "--report no/r.html", "--ld x.csv"]
)
def test_bad_input_gives_one_message(command, capsys, flags):
    before = Path("x.csv").read_text()
    assert main([*command, "--json", *flags.split()]) == 2
    output = capsys.readouterr()
    assert output.out == "" and output.err.count("\n") == 1 and Path("x.csv").read_text() == before


def test_the_demo_says_that_it_is_simulated(capsys):
    assert main(["demo", "--json"]) == 0
    output = capsys.readouterr()
    assert json.loads(output.out)["simulated"] and "Simulated" in output.err


def test_the_demo_imports_no_slow_package_that_it_does_not_need():
    code = "import sys; from spacetsiv.cli import main; main(['demo']); print(*sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "identified" in words and not {"matplotlib", "cvxpy", "joblib"} & set(words)


def test_a_long_search_shows_progress_and_stops_on_ctrl_c(tmp_path):
    rng, names = np.random.default_rng(0), [f"rs{i}" for i in range(40)]
    index = pd.MultiIndex.from_product([names, range(400)], names=["snp", "exposure"])
    pd.DataFrame({"beta": 99 * rng.normal(size=16_000), "se": 1}, index).to_csv(tmp_path / "x")
    pd.DataFrame({"snp": names, "beta": 99 * rng.normal(size=40), "se": 1}).to_csv(tmp_path / "y")
    words = "fit --exposures x --outcome y --min-size 7 --max-size 7 --budget inf".split()
    program = Path(sys.executable).with_name("spacetsiv")
    with subprocess.Popen(
        [program, *words],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert b"Size 7" in process.stderr.read(20)
            process.send_signal(signal.SIGINT)
            messages = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert process.returncode == 130 and b"Traceback" not in messages


def test_a_repeated_flag_adds_to_its_list():
    once = (
        "--exposures a b --outcome y --exclude rs1 rs2 --columns beta=B se=S --n-exposure A=1 B=2"
    )
    twice = (
        "--exposures a --exposures b --outcome y --exclude rs1 --exclude rs2 --columns beta=B "
        "--columns se=S --n-exposure A=1 --n-exposure B=2"
    )
    first, second = (parse(["fit", *words.split()]) for words in (once, twice))
    assert first == second and first.options["n_x"] == {"A": 1, "B": 2}
