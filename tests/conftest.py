import os
import shutil
from pathlib import Path

import pytest

DATA = Path(os.environ.get("SPACETSIV_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))

os.environ["SPACETSIV_QUICK"] = "1"  # the long simulations in notebooks run a small version
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests already run in parallel
if not DATA.is_dir():
    os.environ.pop("SPACETSIV_TEST_DATA", None)
else:
    os.environ["SPACETSIV_TEST_DATA"] = str(DATA.resolve())
    os.environ.setdefault("SPACETSIV_DATA", str(DATA.resolve() / "upstream"))


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the real data are absent; SPACETSIV_TEST_DATA names their folder")
    return DATA


@pytest.fixture(scope="session", autouse=True)
def compiled(tmp_path_factory):
    """Let one test worker compile the kernels while the other waits for the cache."""
    from filelock import FileLock

    import spacetsiv as st

    lock = FileLock(tmp_path_factory.getbasetemp().parent / "compile.lock")
    with lock, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPACETSIV_KERNELS", "always")
        st.fit(st.models.dgp1().simulate(5000, seed=0))


@pytest.fixture(params=["never", "always"], ids=["plain", "compiled"])
def either_twin(request, monkeypatch):
    monkeypatch.setenv("SPACETSIV_KERNELS", request.param)


@pytest.fixture
def tab():
    """A page in headless Chromium, with no network."""
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        yield browser.new_context(offline=True).new_page()
        browser.close()


def pytest_collection_modifyitems(items):
    """The site comes first, so that one worker builds it while the other has plenty to do."""
    items.sort(key=lambda item: item.path.name != "test_site.py")
