"""The wheel holds all that the checkout does, and serves the page from wherever it is installed."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from browser import Tab
from order_layers import PACKAGES
from small_files import divider, save

ROOT = Path(__file__).parents[3]
PROJECT = 'frequency = "2.4 GHz"\n[array]\nelements = 2\n[taper]\nmethod = "uniform"\n'


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def test_it_holds_each_file_of_the_packages(wheel):
    with zipfile.ZipFile(wheel) as archive:
        held = set(archive.namelist())
    own = {
        path.relative_to(ROOT).as_posix()
        for package in PACKAGES
        for path in (ROOT / package).rglob("[!.]*.*")
        if "__pycache__" not in path.parts
    }
    assert "feednet/page/static/files/view.js" in own
    assert own <= held


def test_each_view_works_from_it(wheel, chromium, tmp_path):
    site = tmp_path / "site"
    install = ["install", "--no-index", "--no-deps", "--no-compile", "--target", site, wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    # The checkout is installed too, so the page must show which of the two serves it.
    index = site / "feednet/page/static/index.html"
    index.write_text(index.read_text("utf-8").replace("<body>", '<body class="wheel">'), "utf-8")
    project, measured = save(
        tmp_path, {"work/project.toml": PROJECT, "feed.s3p": divider(-3.2, -4.9)}
    )
    with subprocess.Popen(
        [sys.executable, site / "bin/feednet", "serve", "--no-browser"],
        cwd=project.parent,
        env=os.environ | {"PYTHONPATH": str(site)},
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            tab = Tab(chromium, SimpleNamespace(url=server.stdout.readline().strip()), tmp_path)
            tab.find(".wheel #view-design[data-state=done] .js-plotly-plot")

            tab.click("#tab-bench")
            tab.click("[name=analyser][value=simulated]")
            tab.click("[name=routed]")
            tab.click("#view-bench .start")
            tab.click("#view-bench .go")
            assert tab.text("#view-bench .verdict") in ("PASS", "FAIL")

            tab.drop(measured)
            assert tab.text("#view-files .verdict") == "FAIL"
            assert not tab.faults()
        finally:
            chromium.get("about:blank")
            server.terminate()
            for log in ("browser", "performance"):
                chromium.get_log(log)
