"""The loaders, against a local server and a simulated file in the layout of the GLP1R data."""

import functools
import hashlib
import http.server
import threading

import numpy as np
import pandas as pd
import pooch
import pytest
import rdata
from rdata.conversion import convert_python_to_r_data, convert_python_to_r_object
from rdata.unparser import unparse_file

import spacetsiv as st
from spacetsiv.io import datasets

KEYS = "brain heart hypothalamus left_ventricle lung nerve pancreas stomach testis thyroid".split()
STUDY = st.simulate_locus(30, KEYS, seed=0)


def write_glp1r(path):
    objects = {key: rows[["beta", "se"]] for key, rows in STUDY.exposures.groupby("exposure")}
    objects = {key: rows.reset_index(drop=True) for key, rows in objects.items()}
    cad = {"Effect": STUDY.outcome.beta, "StdErr": STUDY.outcome.se, "n": np.linspace(1e5, 2e5, 30)}
    lopsided = STUDY.ld.to_numpy() + 1e-4 * (np.tri(30) - np.tri(30).T)
    content = convert_python_to_r_data(
        objects | {"cad": pd.DataFrame(cad), "ld": lopsided}, file_type="rda"
    )
    node = content.object  # a pair list, whose last entry is the matrix that needs column names
    while node.value[1].info.type == rdata.parser.RObjectType.LIST:
        node = node.value[1]
    names = {
        "dim": np.array([30, 30], "int32"),
        "dimnames": [None, STUDY.outcome.snp.to_numpy(str)],
    }
    node.value[0].attributes = convert_python_to_r_data(names, file_type="rda").object
    node.value[0].value = convert_python_to_r_object(lopsided.ravel("F")).value
    unparse_file(path, content, file_type="rda")


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves the file on loopback under its pinned path, and counts the requests."""
    remote, requests = datasets._REMOTES["glp1r"], []
    file = tmp_path / "served" / remote.repository / remote.commit / remote.path
    file.parent.mkdir(parents=True)
    write_glp1r(file)

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *arguments):
            requests.append(self.path)

    handler = functools.partial(Handler, directory=tmp_path / "served")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as httpd:
        threading.Thread(target=httpd.serve_forever, daemon=True).start()
        digest = hashlib.sha256(file.read_bytes()).hexdigest()
        pinned = datasets._Remote(remote.repository, remote.commit, remote.path, digest)
        monkeypatch.setitem(datasets._REMOTES, "glp1r", pinned)
        monkeypatch.setattr(datasets, "_HOST", f"http://127.0.0.1:{httpd.server_port}")
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("SPACETSIV_DATA", raising=False)
        httpd.file, httpd.requests = file, requests
        yield httpd
        httpd.shutdown()


def test_downloads_once_and_reads_the_layout(server):
    assert not datasets.available("glp1r")
    study, _ = datasets.load_glp1r(), datasets.load_glp1r()
    assert len(server.requests) == 1 and datasets.available("glp1r")
    np.testing.assert_array_equal(study.wide("beta")["atrial appendage"], STUDY.wide("beta").heart)
    np.testing.assert_allclose(study.ld, STUDY.ld, atol=1e-12)
    assert list(study.ld.columns) == list(STUDY.outcome.snp)
    assert (study.n_x, study.n_y, study.exposure_cor.sum().sum()) == pytest.approx(
        (838, 1.5e5, 12.8)
    )


def test_git_hashes_are_verified(tmp_path):
    remote = datasets._Remote("", "", "", "ce013625030ba8dba906f756967f9e9ca394464a")  # from git
    (tmp_path / "file").write_bytes(b"hello\n")
    remote.verify(tmp_path / "file", "")
    (tmp_path / "file").write_bytes(b"hello")
    with pytest.raises(st.InputError, match="has the hash"):
        remote.verify(tmp_path / "file", "")


def test_a_wrong_download_is_discarded(server, tmp_path):
    server.file.write_bytes(b"something else")
    with pytest.raises(st.InputError, match="has the hash"):
        datasets.load_glp1r()
    assert list((tmp_path / "cache").iterdir()) == []


def test_offline_the_error_says_which_file_goes_where(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(st.InputError, match="expression.RData.*put it in .*cache.*SPACETSIV_DATA"):
        datasets.load_glp1r()


def test_a_path_or_the_data_folder_needs_no_download(server, monkeypatch):
    assert datasets.load_glp1r(server.file).n_x == 838
    monkeypatch.setenv("SPACETSIV_DATA", str(server.file.parent))
    assert datasets.load_glp1r().n_x == 838 and not server.requests
    server.file.write_bytes(b"damaged")
    with pytest.raises(st.InputError, match="has the hash"):
        datasets.load_glp1r()
