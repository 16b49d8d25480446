"""The package as users get it, in new environments away from the checkout."""

import csv
import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import threading
import tomllib
import venv
import zipfile
from pathlib import Path

import nbformat
import pytest
from packaging.requirements import Requirement
from playwright.sync_api import expect

from smallcircuits.book import export
from smallcircuits.cli import main

pytestmark = pytest.mark.install

SCALE = os.environ.get("SMALLCIRCUITS_TEST_SCALE", "quick")
# An ASCII locale shows up any file that is read or written without an encoding.
ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
QUIET = "--no-progress-bar", "--no-request-save-on-cell-execute"


def call(*command, cwd, fails=False, **settings):
    dropped = "PYTHONPATH", "JUPYTER", "PYTHONDONTWRITEBYTECODE"
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(dropped)}
    inherited["PIP_COMPILE"] = "0"  # Most of pip's time goes on modules that are never imported.
    result = subprocess.run(
        command, cwd=cwd, env=inherited | settings, capture_output=True, errors="replace"
    )
    assert bool(result.returncode) == fails, result.stdout + result.stderr
    return result.stdout + result.stderr


def environment(folder, *packages):
    venv.create(folder / "env", with_pip=True)
    call(folder / "env" / "bin" / "pip", "install", *packages, cwd=folder)
    return folder / "env" / "bin"


def requirements(root, **machine):
    """The library's own needs, on this machine or on another."""
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = map(Requirement, project["dependencies"])
    return [r for r in wanted if not r.marker or r.marker.evaluate(machine)]


def unzipped(site, folder):
    zipfile.ZipFile(site / "notebooks" / "small-circuits-notebooks.zip").extractall(folder)
    return folder


def call_in(bin_, program, *arguments, cwd):
    path = f"{bin_}{os.pathsep}{os.environ['PATH']}"
    call(bin_ / program, *arguments, cwd=cwd, TQDM_DISABLE="1", PATH=path)


def run_notebook(bin_, path, *parameters):
    out = path.with_suffix(".out")
    call_in(bin_, "papermill", path, out, *QUIET, *parameters, cwd=path.parent)
    return nbformat.read(out, 4)


@pytest.mark.parametrize("versions", ["newest", "lowest"])
def test_the_zip_and_a_lone_assignment_run_in_a_new_environment(root, site, tmp_path, versions):
    floors = [f"{r.name}{r.specifier}".replace(">=", "==") for r in requirements(root)]
    floors = floors if versions == "lowest" else []
    bin_ = environment(tmp_path, "papermill", "ipykernel", *floors)
    assert main(["assign", "rings", "--out", str(tmp_path / "rings")]) == 0
    (tmp_path / "alone").mkdir()
    shutil.copy(tmp_path / "rings" / "student" / "rings.ipynb", tmp_path / "alone")
    shutil.copy(site / "notebooks" / "primer.ipynb", tmp_path / "alone")
    for name in "primer", "rings":
        done = run_notebook(bin_, tmp_path / "alone" / f"{name}.ipynb")
        assert "Installed." in str([cell.get("outputs") for cell in done.cells[:3]])
        call(bin_ / "pip", "uninstall", "--yes", "smallcircuits", cwd=tmp_path)

    rows = json.loads((site / "scorecard.json").read_bytes())
    without_data = {Path(row["page"]).name for row in rows if row["status"] == "not run"}
    notebooks = sorted(unzipped(site, tmp_path / "zip").glob("*.ipynb"))
    assert len(notebooks) == len(export.pages(root))
    first, *others = (path for path in notebooks if path.stem not in without_data)
    if not floors:  # test_chapters.py has run them all with the newest packages.
        others = [
            path for path in others if path.stem in ("03-ring", "simulator", "compass", "home")
        ]
    run_notebook(bin_, first, "-p", "scale", SCALE)  # It installs the library for the rest.
    call_in(bin_, "python", root / "tests" / "one_kernel.py", SCALE, *others, cwd=tmp_path)
    for path in first, *others:
        done = nbformat.read(path.with_suffix(".out"), 4)
        outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
        assert [o.text for o in outputs if o.get("name") == "stderr"] == [], path.name
        if "book.explorer(" in path.read_text("utf-8"):
            assert "application/vnd.jupyter.widget-view+json" in str(outputs), path.name

    if floors:  # Had pip raised one, Colab would have to restart.
        assert "Would install" not in call(bin_ / "pip", "install", "--dry-run", *floors, cwd=bin_)
    assert "sphinx" not in call(bin_ / "pip", "list", cwd=tmp_path).lower()
    assert "students' one" in call(bin_ / "smallcircuits", "new", "book", cwd=tmp_path, fails=True)


def test_in_a_new_jupyterlab_the_first_cell_asks_for_the_reload_that_sliders_need(
    site, browser, tmp_path
):
    bin_, work = environment(tmp_path, "jupyterlab>=4.2,<5"), unzipped(site, tmp_path / "zip")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port, token = probe.getsockname()[1], secrets.token_hex()
    settings = tmp_path / "env" / "share" / "jupyter" / "lab" / "settings"
    settings.mkdir(parents=True, exist_ok=True)
    whole = {"@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"}}
    (settings / "overrides.json").write_text(json.dumps(whole), encoding="utf-8")
    options = f"""--no-browser --allow-root --ip=127.0.0.1 --port={port} --expose-app-in-browser
        --IdentityProvider.token={token} --LabApp.news_url= --LabApp.extension_manager=readonly
        --LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"""
    server = subprocess.Popen(
        [bin_ / "jupyter-lab", *options.split()],
        cwd=work,
        env=os.environ
        | {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA")}
        | {"JUPYTERLAB_WORKSPACES_DIR": str(tmp_path), "PATH": f"{bin_}:{os.environ['PATH']}"},
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        assert any("is running at" in line for line in server.stderr)
        threading.Thread(target=server.stderr.read, daemon=True).start()
        page = browser.new_page()
        page.set_default_timeout(60_000)

        def command(name):
            page.wait_for_function(
                "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
                "?.status === 'idle'"
            )
            page.evaluate("name => jupyterapp.commands.execute(name).then(() => 0)", name)

        page.goto(f"http://127.0.0.1:{port}/lab/tree/04-mistuning.ipynb?token={token}")
        command("notebook:run-cell")
        expect(page.locator(".jp-OutputArea").first).to_contain_text("reload this page")
        command("docmanager:save")
        page.reload()
        command("notebook:run-all-cells")
        expect(page.locator(".sc-stage canvas").first).to_be_visible(timeout=60_000)
        explorer = page.locator(".widget-vbox:has(.noUi-handle):has(img)").first
        before = explorer.locator("img").get_attribute("src")
        explorer.locator(".noUi-handle").first.press("ArrowRight")
        expect(explorer.locator("img")).not_to_have_attribute("src", before, timeout=60_000)

        prediction, number = page.locator(".sc-predict").first, page.locator(".sc-number").first
        prediction.locator(".sc-right summary").press("Enter")
        expect(prediction.locator("details[open]")).to_contain_text("Yes.")
        low, high = json.loads(number.get_attribute("data-rules"))["right"]
        number.locator("input").press_sequentially(f"{(low + high) / 2}\n")
        expect(number.locator("[data-reply=right]")).to_be_visible()
    finally:
        server.terminate()
        server.wait()


def test_an_intel_mac_gets_a_numba_that_has_wheels(root, tmp_path):
    mac = requirements(root, sys_platform="darwin", platform_machine="x86_64")
    numba = [f"{r.name}{r.specifier}" for r in mac if r.name == "numba"]
    pip = (sys.executable, "-m", "pip", "install", "--dry-run", "--ignore-installed", "--no-deps")
    only_wheels = ("--platform=macosx_13_0_x86_64", "--only-binary=:all:", "--target=unused")
    # pip takes the newest release that is allowed, whether or not it has a wheel for the machine.
    newest = re.search(r"Would install numba-(\S+)", call(*pip, *numba, cwd=tmp_path))[1]
    call(*pip, *only_wheels, f"numba=={newest}", cwd=tmp_path)


def test_a_built_wheel_works_from_a_read_only_install(root, tmp_path):
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", root, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    bin_ = environment(tmp_path, wheel)
    command = (bin_ / "smallcircuits",)
    if os.geteuid() == 0:  # Root ignores permissions unless it gives up that right.
        command = ("setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override", *command)
    home = bin_.parent / "home"
    home.mkdir()
    locked = {**ASCII, "HOME": str(home), "XDG_CACHE_HOME": str(home), "SMALLCIRCUITS_CACHE": ""}

    call("chmod", "-R", "a-w", bin_.parent, cwd=tmp_path)
    try:
        call(*command, "train", "--duration", "50", "--out", "fly.npz", cwd=tmp_path, **locked)
        call(*command, "new", "book", cwd=tmp_path, **locked)
        refusal = call(
            *command, "assign", "rings", "--out", "a", cwd=tmp_path, fails=True, **locked
        )
    finally:
        call("chmod", "-R", "u+w", bin_.parent, cwd=tmp_path)
    assert (tmp_path / "fly.npz").exists()
    assert not list(bin_.parent.rglob("*.nbi"))
    assert (tmp_path / "book" / "chapters" / "01-autapse.md").stat().st_mode & 0o200
    assert "smallcircuits[course]" in refusal


def test_an_install_from_git_writes_and_builds_a_copy(root, tmp_path):
    if not (root / ".git").exists() or not shutil.which("git"):
        pytest.skip("this is not a git checkout")
    address = root.as_uri().replace("file://", "file://localhost", 1)  # Older pip needs a host.
    bin_ = environment(tmp_path, f"smallcircuits[book,course] @ git+{address}")
    call(bin_ / "smallcircuits", "new", "book", cwd=tmp_path, **ASCII)
    # `make book` runs every chapter. Here two are enough, and the others keep their titles.
    for page in export.pages(tmp_path / "book"):
        if page.stem not in ("01-autapse", "compass"):
            page.write_text(f"# {page.stem}\n", encoding="utf-8")
    call(bin_ / "jupyter-book", "build", "book", cwd=tmp_path, **ASCII)
    site = tmp_path / "book" / "_build" / "html"
    rows = json.loads((site / "scorecard.json").read_bytes())
    ran = {Path(row["page"]).name for row in rows if row["status"] == "reproduced"}
    assert ran == {"01-autapse", "compass"}
    assert (site / "notebooks" / "01-autapse.ipynb").exists()
    call(bin_ / "smallcircuits", "assign", "rings", "--out", "rings", cwd=tmp_path, **ASCII)
    assert list((tmp_path / "rings" / "student").glob("*.ipynb"))
    (tmp_path / "in").mkdir()
    shutil.copy(tmp_path / "rings" / "instructor" / "rings-solution.ipynb", tmp_path / "in")
    call(bin_ / "smallcircuits", "grade", "rings", "in", cwd=tmp_path, **ASCII)
    (row,) = csv.DictReader((tmp_path / "grades.csv").read_text("utf-8-sig").splitlines())
    assert float(row["total"]) == float(row["possible"]) > 0
