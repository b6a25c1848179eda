import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from writers import locus

import spacetsiv as st
from spacetsiv.cli import main
from spacetsiv.scans import workers

X, Y, LD = locus()
LOCI = {f"simulated {seed}": st.models.dgp1().draw(5000, seed=seed) for seed in range(4)}


@pytest.fixture
def manifest(tmp_path):
    X.replace({"exposure": {"A": "=A"}}).to_csv(tmp_path / "x.csv")
    Y.to_csv(tmp_path / "y.csv")
    LD.to_csv(tmp_path / "ld.csv")
    (tmp_path / "loci.csv").write_text(
        "locus,exposures,outcome,ld,top_k\n"
        "+good,x.csv,y.csv,ld.csv,\nno file,x.csv,none.csv,,\n../bad row,x.csv,y.csv,,many\n"
    )
    return tmp_path / "loci.csv"


def test_failures_give_rows_and_names_are_no_formulas(manifest, tmp_path):
    assert main(["scan", str(manifest), "--output", str(tmp_path / "out")]) == 0
    table = pd.read_csv(tmp_path / "out" / "results.tsv", sep="\t")
    assert list(table.status) == ["identified", "failed", "failed"]
    assert (table.locus[0], table.exposure[0]) == ("'+good", "'=A")
    assert "does not exist" in table.reason[1] and "'many'" in table.reason[2]
    assert table.effect[0] == pytest.approx(st.fit(st.read(X, Y, LD)).beta["A"])
    assert st.load_scan(tmp_path / "out").exposure[0] == "=A"


def test_changed_inputs_are_never_answered_from_old_results(manifest, tmp_path):
    folder, outcome = tmp_path / "out", tmp_path / "y.csv"
    first, before = st.scan(manifest, folder), outcome.stat()
    assert st.scan(manifest, folder).attrs["reused"] == 3
    swapped = outcome.read_text().replace(
        "effect_allele,other_allele", "other_allele,effect_allele"
    )
    outcome.write_text(swapped)  # the same size and time, but another content
    os.utime(outcome, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert st.scan(manifest, folder).effect[0] == pytest.approx(-first.effect[0])
    assert st.scan(manifest, folder, max_size=0).status[0] == "rejected"
    Y.to_csv(tmp_path / "none.csv")
    assert st.scan(manifest, folder).status[1] == "identified"


def test_a_file_that_changes_during_the_scan_is_not_trusted(manifest, tmp_path, monkeypatch):
    def meddle(**arguments):
        Y.assign(beta=0.0).to_csv(tmp_path / "y.csv")
        return st.read(**arguments)

    monkeypatch.setattr(workers, "read", meddle)
    assert "changed" in st.scan(manifest, tmp_path / "out").reason[0]


def test_foreign_and_busy_folders_are_refused(manifest, tmp_path):
    with pytest.raises(st.InputError, match="not a scan folder"):
        st.scan(LOCI, tmp_path)
    with FileLock(tmp_path / "out" / ".lock"), pytest.raises(st.InputError, match="Another scan"):
        st.scan(LOCI, tmp_path / "out")


def test_a_killed_scan_resumes_with_nothing_lost_or_repeated(tmp_path):
    make = "{str(i): st.models.dgp1().simulate(2000, seed=i) for i in range(60)}"
    code = f"import spacetsiv as st; st.scan({make}, {str(tmp_path)!r}, n_jobs=2)"
    with subprocess.Popen([sys.executable, "-c", code], start_new_session=True) as process:
        while len(list(tmp_path.glob("results/*.json"))) < 20 and process.poll() is None:
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGKILL)
    done = {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/*.json")}
    assert 20 <= len(done) < 60 and "pending" in set(st.load_scan(tmp_path).status)
    loci = {str(i): st.models.dgp1().simulate(2000, seed=i) for i in range(60)}
    resumed = st.scan(loci, tmp_path)
    assert resumed.attrs["reused"] == len(done) and len(list(tmp_path.glob("*/*.json"))) == 60
    assert all(path.stat().st_mtime_ns == written for path, written in done.items())
    pd.testing.assert_frame_equal(resumed, st.scan(loci))


def test_a_locus_that_kills_its_worker_does_not_stop_the_rest():
    class Fatal(st.io.study.Study):
        def stats(self):
            os._exit(1)

    table = st.scan({"fatal": Fatal(X, Y, None, None, None, None, "")} | LOCI, n_jobs=2)
    assert "worker died" in table.reason[0] and (table.status[1:] != "failed").all()


def test_a_scan_in_which_all_loci_fail_is_an_error(manifest, tmp_path, capsys):
    (tmp_path / "x.csv").unlink()
    assert main(["scan", "--ld", "unused", str(manifest)]) == 2
    assert "x.csv does not exist" in capsys.readouterr().err


def test_relative_paths_mean_the_folder_of_the_call(tmp_path, monkeypatch):
    locus = {"exposures": ["x.csv"], "outcome": "y.csv"}
    for sign in (1, -1):
        (folder := tmp_path / str(sign)).mkdir()
        monkeypatch.chdir(folder)
        X.to_csv("x.csv"), Y.assign(beta=sign * Y.beta).to_csv("y.csv")
        table = st.scan({"a": locus, "b": locus}, "out", n_jobs=2)
        assert list(table.effect) == pytest.approx([sign * st.fit(st.read(X, Y)).beta["A"]] * 2)


def test_dask_on_a_local_cluster(manifest, tmp_path):
    from distributed import Client, LocalCluster

    class Fatal(st.io.study.Study):
        def stats(self):
            os._exit(1)

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        with Client(cluster):
            pd.testing.assert_frame_equal(st.scan(LOCI, backend="dask"), st.scan(LOCI))
            table = st.scan(
                {"fatal": Fatal(X, Y, None, None, None, None, "")} | LOCI, backend="dask"
            )
            assert "worker died" in table.reason[0] and (table.status[1:] != "failed").all()
        assert main(["scan", str(manifest), "--dask", cluster.scheduler_address]) == 0
    pd.testing.assert_frame_equal(st.load_scan(f"{manifest}.scan"), st.scan(manifest))


STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("path", sorted(STORED.glob("result_v*.json")), ids=lambda path: path.name)
def test_stored_results_open_whole(path):
    content, fit = json.loads(path.read_text()), st.load(path)
    del content["format_version"]
    assert {key: fit.to_dict()[key] for key in content} == content and fit.status in repr(fit)


@pytest.mark.parametrize("folder", sorted(STORED.glob("scan_v*")), ids=lambda path: path.name)
def test_a_stored_scan_opens_whole(folder):
    table, saved = (
        st.load_scan(folder),
        pd.read_csv(folder / "results.tsv", sep="\t", dtype={"chr": str}),
    )
    pd.testing.assert_frame_equal(
        table.where(table.notna())[saved.columns].replace("", np.nan), saved, check_dtype=False
    )
