"""How long a newcomer waits for a first answer, and how long the kernels take to compile."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import isolated, seconds, show


def cold(*command: str | Path) -> None:
    """Run a command with an empty Numba cache."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)


if __name__ == "__main__":
    imports = seconds(
        lambda: cold(sys.executable, "-c", "import pandas, scipy.stats, matplotlib.pyplot")
    )
    demo = seconds(lambda: cold(Path(sys.executable).with_name("spacetsiv"), "demo"))
    show(
        "spacetsiv demo with an empty Numba cache",
        f"{demo:.1f} s, {demo / imports:.2f} times the import of pandas, scipy.stats and "
        f"matplotlib.pyplot ({imports:.1f} s)",
    )

    code = """
import time
start = time.perf_counter()
import spacetsiv as st
imported = time.perf_counter()
st.fit(st.models.dgp1().simulate(5000, seed=0), progress=False)
print(imported - start, time.perf_counter() - imported)"""
    with tempfile.TemporaryDirectory() as cache:
        forced = {"NUMBA_CACHE_DIR": cache, "SPACETSIV_KERNELS": "always"}
        (_, compiling), (imported, loading) = (isolated(code, **forced)[0] for _ in range(2))
    show("import spacetsiv, which loads each name on first use", f"{float(imported):.2f} s")
    figure = f"{float(compiling):.1f} s with compilation, {float(loading):.1f} s afterwards"
    show("A first fit that is made to use the kernels", figure)
