"""A scan survives damage to its own files, and reads whatever `fit` reads."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest
from panels import parts_of_genome, write_bed, write_vcf

import spacetsiv as st
from spacetsiv.cli import main
from spacetsiv.scans import workers
from spacetsiv.scans.genome import Search, plan
from spacetsiv.scans.loci import read_bed
from spacetsiv.scans.manifest import read_manifest

SHOWN = ["locus", "status", "exposure", "effect", "pip"]
M = 30  # variants at each locus


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    """The exposures, the outcome and the panel's genotypes, at a locus on each of 1 and 2."""
    genome = st.simulate_genome(tmp_path_factory.mktemp("genome"), 2, 1, m=M, exposures=2, seed=4)
    return parts_of_genome(genome)


@pytest.fixture(scope="module")
def files(parts, tmp_path_factory):
    folder, (x, y, counts) = tmp_path_factory.mktemp("files"), parts
    x.to_csv(folder / "x.csv", index=False), y.to_csv(folder / "y.csv", index=False)
    panel = write_vcf(folder / "panel", y, counts)
    return {"exposures": folder / "x.csv", "outcome": folder / "y.csv", "ld": panel}


@pytest.fixture(scope="module")
def stored(files, tmp_path_factory):
    """The folder of a finished scan, and its table."""
    folder = tmp_path_factory.mktemp("stored")
    table = st.scan(**files, output=folder)
    assert table.effect.notna().any()
    return folder, table


def same(table, expected):
    pd.testing.assert_frame_equal(table[SHOWN], expected[SHOWN], rtol=1e-9)


def shards(given, folder, **search):
    """For each locus, the numbers of rows that the exposures and the outcome have there."""
    loci, _ = plan(given, Search(**search), folder / "pieces", False)
    tables = [(*locus.arguments["exposures"], locus.arguments["outcome"]) for locus in loci]
    return [tuple(sum(map(len, table.sheet.batches([]))) for table in own) for own in tables]


DAMAGE = {
    "truncated": lambda content: content[: len(content) // 2],
    "emptied": lambda content: b"",
    "zeros": lambda content: bytes(len(content)),
    "a hole": lambda content: content[:-40] + bytes(8) + content[-32:],
}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.mark.parametrize("damage", DAMAGE)
def test_each_file_of_the_split_is_rebuilt(files, stored, tmp_path, damage):
    shutil.copytree(stored[0] / "pieces", folder := tmp_path / "pieces")
    whole = contents(folder)
    assert {name.suffix for name in whole} == {".arrow", ".json", ".pgen", ".pvar", ".psam"}
    for ending in sorted({name.suffix for name in whole}):
        for name in (name for name in whole if name.suffix == ending):
            (folder / name).write_bytes(DAMAGE[damage](whole[name]))
        plan(files, Search(), folder, False)
        assert contents(folder) == whole


@pytest.mark.parametrize("damage", ["truncated", "zeros"])
def test_a_folder_in_which_every_file_is_damaged(files, stored, tmp_path, damage):
    shutil.copytree(stored[0], folder := tmp_path / "out")
    for name, content in contents(folder).items():
        (folder / name).write_bytes(DAMAGE[damage](content))
    with pytest.raises(st.InputError, match="scan.json is damaged"):
        st.load_scan(folder)
    same(st.scan(**files, output=folder), stored[1])
    same(st.load_scan(folder), stored[1])
    for page in (folder / "pages").iterdir():
        assert page.read_text().count("<") == (stored[0] / "pages" / page.name).read_text().count(
            "<"
        )


def test_a_damaged_index_costs_no_result_and_a_foreign_one_is_kept(files, stored, tmp_path):
    shutil.copytree(stored[0], folder := tmp_path / "out")
    (folder / "scan.json").write_text("")
    assert st.scan(**files, output=folder).attrs["reused"] == 2
    (folder / "scan.json").write_text("of another program")
    with pytest.raises(st.InputError, match="not a scan folder"):
        st.scan(**files, output=folder)


def test_a_copy_of_the_outcome_that_a_crash_left_is_not_read(files, stored, tmp_path):
    shutil.copytree(stored[0] / "pieces", folder := tmp_path / "pieces")
    for path in folder.glob("*.arrow"):
        path.unlink()
    (folder / "copy0.arrow").write_bytes(bytes(1000))
    plan(files, Search(), folder, False)
    assert contents(folder) == contents(stored[0] / "pieces")


def test_a_full_disk_names_the_path_and_the_scan_resumes(files, stored, tmp_path):
    resource = pytest.importorskip("resource")
    before, given = resource.getrlimit(resource.RLIMIT_FSIZE), files | {"output": tmp_path}
    for limit, failing in [(1000, ".arrow"), (20_000, ".pgen"), (1000, "results")]:
        if failing == "results":
            plan(files, Search(), tmp_path / "pieces", False)
        with pytest.raises(st.InputError, match=f"{tmp_path}.*{failing}.* cannot be written"):
            try:
                resource.setrlimit(resource.RLIMIT_FSIZE, (limit, before[1]))
                st.scan(**given, progress=False, report=False)
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, before)
    same(st.scan(**given, report=False), stored[1])


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def test_a_file_system_without_locks(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    stats = st.models.dgp1().draw(5000, seed=1)
    with pytest.warns(st.DataWarning, match="cannot be locked"):
        table = st.scan({"a": stats}, tmp_path)
    assert list(table.effect) == list(st.fit(stats).beta[table.exposure])


def test_sigterm_ends_the_workers(tmp_path):
    code = f"""
import os, pathlib, time, spacetsiv as st
from spacetsiv.io.study import Study
class Slow(Study):
    def stats(self):
        pathlib.Path({str(tmp_path)!r}, f"{{os.getpid()}}.pid").touch()
        time.sleep(60)
st.scan(dict.fromkeys("abcd", Slow(*[None] * 6, "")), n_jobs=2, progress=False)"""
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True) as scan:
        while len(started := list(tmp_path.glob("*.pid"))) < 2 and scan.poll() is None:
            time.sleep(0.02)
        scan.terminate()
        message = scan.communicate(timeout=30)[1]
    assert (scan.returncode, message) == (
        128 + signal.SIGTERM,
        "spacetsiv: the scan was terminated.\n",
    )
    for file in started:
        with pytest.raises(ProcessLookupError):
            os.kill(int(file.stem), 0)


def test_a_dask_cluster_that_grows_is_used(monkeypatch):
    from distributed import Client, LocalCluster

    together = threading.Barrier(12, timeout=20)

    def meet(*_):  # no locus ends before all have started
        together.wait()
        raise st.InputError("met")

    def grow():
        while not cluster.scheduler.tasks:
            time.sleep(0.02)
        cluster.scale(1)

    monkeypatch.setattr(workers, "fit_with", meet)
    loci = dict.fromkeys(range(12), st.models.dgp1().draw(5000, seed=1))
    options = {"processes": False, "dashboard_address": "127.0.0.1:0", "threads_per_worker": 12}
    with LocalCluster(n_workers=0, **options) as cluster, Client(cluster):
        threading.Thread(target=grow, daemon=True).start()
        assert list(st.scan(loci, backend="dask", progress=False).reason) == ["met"] * 12


def test_repeated_headers(parts, files, stored, tmp_path):
    for key, table in zip(("exposures", "outcome"), parts):
        text = "".join(rows.to_csv(index=False) for _, rows in table.groupby("chr"))
        (tmp_path / key).write_text(text)
    given = files | {"exposures": tmp_path / "exposures", "outcome": tmp_path / "outcome"}
    same(st.scan(**given), stored[1])
    given["exposures"].write_text(files["exposures"].read_text().replace("40000500", "4OOOO500", 1))
    with pytest.raises(st.InputError, match="exposures.* holds '4OOOO500'"):
        st.scan(**given)


def test_an_outcome_in_a_file_for_each_chromosome(parts, files, stored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x, y, _ = parts
    y[:M].to_csv("y1.csv"), y[M:].iloc[:, ::-1].to_csv("y2.csv", sep=";", decimal=",")
    x[x.chr == "1"].to_csv("x1.csv"), x[x.chr == "2"].to_csv("x2.csv")
    with pytest.warns(st.DataWarning, match=r"no file for chromosome 3, 4, .*, 22, so no locus"):
        same(st.scan(exposures="x{chr}.csv", outcome="y{chr}.csv", ld=files["ld"]), stored[1])
    words = ["scan", "--no-report", *(f"--{key}={files[key]}" for key in ("exposures", "ld"))]
    assert main([*words, "--outcome", "y1.csv", "y2.csv"]) == 0
    same(st.load_scan("y1.csv.scan"), stored[1])
    with pytest.raises(st.InputError, match="y.csv and y1.csv both hold 1:"):
        st.scan(**files | {"outcome": [files["outcome"], "y1.csv"]})
    with pytest.raises(st.InputError, match="No file is called"):
        st.scan(**files | {"outcome": "z{chr}.csv"})


def without_places(table, rows):
    return table.assign(chr=table.chr.mask(rows), pos=table.pos.mask(rows).astype("Int64"))


def labelled(table, rows):
    return table.assign(snp=table.snp.mask(rows, table.chr + ":" + table.pos.astype(str)))


NAMING = {
    "no position in some rows": lambda t, odd: without_places(t, odd),
    "a name or a position": lambda t, odd: without_places(t.assign(snp=t.snp.where(odd)), odd),
    "an rsID or a place as the name": lambda t, odd: labelled(t, odd).drop(columns=["chr", "pos"]),
    "the place only in the name": lambda t, odd: without_places(labelled(t, odd), odd),
    "lists": lambda t, odd: t.assign(snp="rs999," + t.snp).drop(columns=["chr", "pos"]),
    "lists in some rows": lambda t, odd: without_places(
        t.assign(snp=t.snp.mask(odd, "rs999; " + t.snp.str.upper())), odd
    ),
}


@pytest.mark.parametrize("naming", NAMING)
def test_a_row_reaches_its_locus_by_whatever_it_has(parts, tmp_path, naming):
    x, y, counts = parts
    panel = write_bed(tmp_path / "panel", y, counts)
    x, y = (NAMING[naming](t, t.snp.str[2:].astype(int) % 2 == 1) for t in (x, y))
    x.to_parquet(tmp_path / "x", row_group_size=10)
    regions = pd.DataFrame({"chr": [1, 2], "start": 39_999_999, "end": [40_004_500, 41_000_000]})
    given = {"exposures": tmp_path / "x", "outcome": y, "ld": panel}
    assert shards(given, tmp_path, regions=regions) == [(20, 10), (2 * M, M)]


def test_names_are_linked_through_any_file(parts, tmp_path):
    x, y, counts = parts
    odd = y.index % 2 == 1
    synonyms = write_vcf(tmp_path / "panel", y.assign(snp=y.snp + ";" + y.snp + "000"), counts)
    renamed = x.assign(snp=x.snp + "000").drop(columns=["chr", "pos"])
    given = {"exposures": renamed, "outcome": y, "ld": synonyms}
    assert shards(given, tmp_path) == [(2 * M, M)] * 2
    nameless = write_bed(tmp_path / "panel", labelled(y, y.pos > 0), counts)
    given = {"exposures": x, "outcome": without_places(y, odd), "ld": nameless}
    assert shards(given, tmp_path, regions=pd.DataFrame([[1, 0, 10**8]])) == [(2 * M, M)]


def test_signals_without_a_position_take_the_panels(parts, stored, tmp_path):
    x, y, counts = parts
    given = {"exposures": x, "outcome": without_places(y, y.chr == "2")}
    loci, _ = plan(
        given | {"ld": write_bed(tmp_path / "p", y, counts)}, Search(), tmp_path / "s", False
    )
    assert [locus.place.locus for locus in loci] == list(stored[1].locus.unique())


REGIONS = {
    "plain": "chr1\t999\t2000\tA 1\nchrX\t0\t1500000\tB\n",
    "custom fields": "1\t999\t2000\tA 1\ta\tb\tc\td\te f\nX\t0\t1500000\tB\ta\tb\tc\td\t\n",
    "remarks": "browser x\ntrack\n# a\n\n1\t999\t2000\tA 1\ntrack a b\n23 0  1500000 B\n",
    "commented header": "#chrom\tchromStart\tchromEnd\n1\t999\t2000\tA 1\nX\t0\t1500000\tB\n",
    "spreadsheet": 'sep=;\n1;999,0;"2,000";A 1;;\n;;;;\nX;0;1.500.000;B;;\n',
    "BED's header": "My loci\nchr,start,stop,name\n1,999,2e3,A 1\nX,0,1.5e+06,B\n",
    "LAVA": "LOC\tCHR\tSTART\tSTOP\nA 1\t1\t1000\t2000\nB\t23\t1\t1500000\n",
    "another order": "#end;locus name;start;chr\n2000;A 1;1000;1\n1500000;B;1;X\n",
}


@pytest.mark.parametrize("layout", REGIONS)
def test_files_of_regions(tmp_path, layout):
    (tmp_path / "r").write_text(REGIONS[layout])
    places = read_bed(tmp_path / "r", False, notes := [])
    expected = {"A 1": ("1", 1000, 2000), "B": ("X", 1, 1_500_000)}
    assert {place.locus: place.span for place in places} == expected
    assert f"counted from {int(layout in ('LAVA', 'another order'))}" in notes[-1]


@pytest.mark.parametrize(
    "text, message",
    [
        ("chr1\t1OO\t200\nchr2\t100\t200\n", "Line 1 of r .* holds '1OO'"),
        ("a\tb\tc\nchr2\t100\t200\n", "Line 1 of r .* must name chr, start and end"),
        ("chr1\t100\t200\n\t100\t200\n", "Line 2 of r .* needs a chromosome"),
        ("chr1\t300\t200\n", "in that order"),
        ("chr1\t1.250\t2.500\n", "thousands"),
        ("LOC CHR START STOP\n1 1 1 100 200\n", "5 fields, and the header has 4"),
        ("chr start end gene_start\n1 100 200 150\n", "Keep one"),
        ("LOC CHR START STOP\nA 1 1 20\nTotal 1 1 20\n", "Line 3 .* totals"),
        ("# nothing\n", "no regions"),
    ],
)
def test_a_bad_region_is_named(tmp_path, text, message):
    (tmp_path / "r").write_text(text)
    with pytest.raises(st.InputError, match=message):
        read_bed(tmp_path / "r", False)


def test_counts_in_a_manifest(tmp_path):
    rows = "locus;exposures;outcome;ld_size;n_y;pcs\nA;x;y;1,000;1.400.000;0,99\nB;x;y;;140.000;\n"
    (tmp_path / "loci.csv").write_text(rows)
    loci = read_manifest(tmp_path / "loci.csv")
    assert [loci["A"][key] for key in ("ld_size", "n_y", "pcs")] == [1000, 1_400_000, 0.99]
    assert "'140.000'" in str(loci["B"])
