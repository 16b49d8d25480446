import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

# The matrices are small and every core runs tests: more threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("book", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("book")

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT.parent / "shared" / "data"
if (REFERENCE / "public").is_dir():  # Copies of the labs' files spare the download.
    os.environ.setdefault("SMALLCIRCUITS_DATA", str(REFERENCE / "public"))


def pytest_configure():
    from smallcircuits.book import kernels

    kernels.collect_seldom()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        whole_pages = item.path.name == "test_chapters.py" or item.path.parent.name == "site"
        if whole_pages or {"browser", "site"} & set(item.fixturenames):
            item.add_marker("slow")
    # These take longest. Run last, they would leave the other cores waiting.
    items.sort(key=lambda item: item.path.name not in ("test_install.py", "test_chapters.py"))


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def reference_data():
    """Recordings and reference weights that may not be redistributed; see docs/testing.md."""
    if not REFERENCE.is_dir():
        pytest.skip("the reference recordings and weights are not beside this checkout")
    return REFERENCE


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """No test reads or fills the user's own cache of trained networks."""
    from smallcircuits.book import kernels

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SMALLCIRCUITS_CACHE", str(tmp_path_factory.mktemp("networks")))
        for name, value in kernels.ENVIRONMENT.items():
            patch.setenv(name, value)
        yield


def unavailable(reason):
    """Skip, except in CI, where these tests must run."""
    (pytest.fail if os.environ.get("SMALLCIRCUITS_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    from smallcircuits.book.site import paper

    try:
        program = paper.chromium()
    except OSError as error:
        unavailable(str(error))
    no_hosts = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    quiet = ["--disable-background-networking", no_hosts]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*quiet, "--disable-gpu"])


@pytest.fixture(scope="session")
def site(root):
    folder = root / "_build" / "html"
    if not (folder / "scorecard.json").exists():
        unavailable("the site is not built: run make book first")
    return folder


@pytest.fixture(scope="session")
def firefox():
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    return program or unavailable("no Firefox: install it")


@pytest.fixture(scope="session")
def webkit():
    command = [shutil.which("xvfb-run"), "--auto-servernum", shutil.which("WebKitWebDriver")]
    return command if all(command) else unavailable("no WebKit: install webkit2gtk-driver and xvfb")
