"""Take images/page-bench.png in Chromium: `python docs/bench_picture.py`."""

import shutil
import sys
import tempfile
from pathlib import Path

import feednet

ROOT = Path(__file__).resolve().parent.parent


def main():
    sys.path.insert(0, str(ROOT / "tests"))
    from browser import Tab, start_chromium

    with tempfile.TemporaryDirectory() as folder, start_chromium() as driver:
        project = shutil.copy(ROOT / "projects" / "wifi-8.toml", folder)
        with feednet.serve(project, browser=False) as served:
            tab = Tab(driver, served, Path(folder), "bench")
            tab.click("[value=simulated]")
            tab.type("[name=seed]", "1")
            tab.click(".start")
            for output in range(1, 7):
                tab.text(".headline", f"OUT {output}")
                tab.find(".go:enabled")
                if output < 6:
                    tab.press(" ")
            tab.js("document.querySelectorAll('#folder, .modebar').forEach(e => e.remove())")
            tab.screenshot(ROOT / "docs" / "images" / "page-bench.png")


if __name__ == "__main__":
    main()
