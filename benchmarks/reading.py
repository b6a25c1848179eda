"""Cut a region out of a gzipped file of ten million simulated rows, with and without an index."""

import io
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pysam
from common import headline, isolated, seconds, show
from pyarrow import csv
from scipy.special import ndtr

ROWS = 454_546  # on each of 22 chromosomes


def write(path: Path, loci: pd.DataFrame | None = None) -> None:
    """A bgzipped GWAS-SSF file with a variant of no effect every 200 bases, and some `loci`."""
    rng = np.random.default_rng(0)
    options = csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    with pysam.BGZFile(str(path), "wb1") as file:
        for chromosome in range(1, 23):
            numbers = pc.cast(pa.array(rng.integers(10**9, size=ROWS)), pa.string())
            z, se = rng.normal(size=ROWS).clip(-5, 5), rng.uniform(0.01, 0.03, ROWS)
            columns = {
                "chromosome": np.full(ROWS, chromosome),
                "base_pair_location": 200 * np.arange(1, ROWS + 1) + 1,
                "effect_allele": rng.choice(["A", "T"], ROWS),
                "other_allele": rng.choice(["C", "G"], ROWS),
                "beta": (z * se).round(6),
                "standard_error": se.round(6),
                "effect_allele_frequency": rng.random(ROWS).round(4),
                "p_value": (2 * ndtr(-np.abs(z))).round(7),
                "rsid": pc.binary_join_element_wise("rs", numbers, ""),
                "n": rng.integers(90_000, 100_000, ROWS),
            }
            table = pa.table(columns)
            if loci is not None:
                own = loci[loci.chr == chromosome].assign(p=0.0)
                own = own["chr pos effect_allele other_allele beta se eaf p snp n".split()]
                own = pa.table(own.set_axis(list(columns), axis=1).to_dict("list"), table.schema)
                table = pa.concat_tables([table, own]).sort_by("base_pair_location")
            csv.write_csv(table, text := io.BytesIO(), options)
            file.write(("\t".join(columns) + "\n").encode() * (chromosome == 1) + text.getvalue())


def unzipping(*paths: Path) -> float:
    """The seconds that `gzip -dc` takes."""
    command = ["gzip", "-dc", *paths]
    return seconds(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True), 3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "simulated.tsv.gz")
        code = f"""
import common, spacetsiv as st
cut = lambda: st.read_gwas({str(path)!r}, region="10:50000001-51000000")
assert len(cut()) == 5000
print(common.seconds(cut, 3))"""
        unzip, ((whole,), memory) = unzipping(path), isolated(code)
        pysam.tabix_index(str(path), seq_col=0, start_col=1, end_col=1, line_skip=1)
        (indexed,), _ = isolated(code)
    ratio, gain = float(whole) / unzip, float(whole) / float(indexed)
    figure = f"{float(whole):.1f} s, {ratio:.2f} times gzip -dc ({unzip:.1f} s), {memory:,.0f} MB"
    show("A region of 5,000 rows, from a gzipped GWAS-SSF file of ten million", figure)
    show("The same with a tabix index", f"{float(indexed):.3f} s, {gain:.0f} times as fast")
    headline(
        f"Cutting a region from ten million simulated rows without an index takes {ratio:.1f} "
        "times as long as `gzip -dc` takes to unpack them."
    )
