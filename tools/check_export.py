"""Fail if the modules, the README or the notebooks differ from what `make export` would leave."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def contents(root: Path) -> dict[Path, bytes]:
    """Every file that exporting may write."""
    patterns = ("README.md", "nbs/index_files/*", "nbs/**/*.ipynb", "spacetsiv/**/*.py")
    files = (file for pattern in patterns for file in root.glob(pattern))
    return {f.relative_to(root): f.read_bytes() for f in files if "checkpoint" not in f.name}


with tempfile.TemporaryDirectory() as folder:
    copy = Path(folder)  # starts without modules, so one whose notebook is gone shows up too
    shutil.copytree(ROOT / "nbs", copy / "nbs", symlinks=True)
    written = [file.relative_to(ROOT) for file in ROOT.glob("spacetsiv/**/_*.py")]  # by hand
    for name in ("pyproject.toml", "settings.ini", "_quarto.yml", *written):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    for command in (["nbdev-clean"], ["nbdev-export"], [sys.executable, ROOT / "tools/readme.py"]):
        subprocess.run(command, cwd=copy, check=True)
    ours, fresh = contents(ROOT), contents(copy)

if stale := sorted(str(name) for name in ours | fresh if ours.get(name) != fresh.get(name)):
    sys.exit(f"Out of step with the notebooks: {', '.join(stale)}. Run `make export`.")
print("The modules and the README match the notebooks.")
