"""How soon the page follows a change, in Chromium, with `feednet serve` in a process of its own.

python benchmarks/page.py [CASE ...]

The browser's clock runs from the key stroke to the frame after the one that shows the result.
Every second change interrupts the work on another. No design is cached.
It needs Chromium and its driver.

pattern  the taper's own pattern
board    the board as first drawn
circuit  that board's predicted pattern
settled  the design is final: a second tree, if one was worth trying, has been weighed
all      band, figures and yield too
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

from browser import Tab, start_chromium  # noqa: E402

TARGETS_S = {"pattern": 0.3, "board": 2.0}
OF_A_FEED = [
    ("taper-sidelobe", "22"),
    ("taper-sidelobe", "27"),
    ("taper-sidelobe", "30"),
    ("array-spacing", "0.6 lambda"),
    ("taper-sidelobe", "24"),
    ("taper-steer", "10"),
    ("substrate-copper", "17 um"),
    ("taper-steer", "0"),
]
OF_AN_ANTENNA = [("taper-sidelobe", "18"), ("frequency", "10.2 GHz"), ("taper-sidelobe", "22")]
CASES = {"wifi-8": OF_A_FEED, "x-band-taylor": OF_A_FEED, "patch-grid": OF_AN_ANTENNA}
"""Examples, each with 16 elements: the first is given them."""

TIMED_CHANGE = """
const [field, typed, finish] = arguments, times = {};
const state = (id) => document.getElementById(id).dataset.state;
const stages = {
  pattern: () => state("design-pattern") !== "waiting",
  board: () => state("design-board") !== "waiting",
  circuit: () => ["draft", "current"].includes(state("design-pattern")),
  settled: () => state("design-board") === "current",
  all: () => state("view-design") !== "working",
};
const box = document.getElementById(`field-${field}`), start = performance.now(), seen = new Set();
box.value = typed;
box.dispatchEvent(new Event("input"));
const watcher = new MutationObserver(() => {
  for (const [name, shown] of Object.entries(stages)) {
    if (seen.has(name) || !shown()) continue;
    seen.add(name);
    requestAnimationFrame(() => requestAnimationFrame(() => {
      times[name] = (performance.now() - start) / 1000;
      if (name === "all") {
        watcher.disconnect();
        finish(times);
      }
    }));
  }
});
watcher.observe(document.body, {subtree: true, attributeFilter: ["data-state"]});
"""


def measure(driver, folder: Path, case: str) -> list[dict[str, float]]:
    project = folder / f"{case}.toml"
    text = (ROOT / "projects" / project.name).read_text("utf-8")
    project.write_text(text.replace("elements = 8", "elements = 16"), "utf-8")
    command = [sys.executable, "-m", "feednet", "serve", project, "--no-browser"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server:
        try:
            tab = Tab(driver, SimpleNamespace(url=server.stdout.readline().strip()), folder)
            tab.find("#view-design[data-state=done]")
            found = []
            for field, typed in CASES[case]:
                if len(found) % 2:
                    tab.type("#field-name", f"change {len(found)}")
                time.sleep(0.4)
                found.append(times := driver.execute_async_script(TIMED_CHANGE, field, typed))
                assert tab.all("#view-design[data-state=done] #design-board svg"), (field, typed)
                shown = ", ".join(f"{name} {times[name]:.2f}" for name in ("pattern", "board"))
                print(f"  {field} = {typed}: {shown} s", flush=True)
            return found
        finally:
            driver.get("about:blank")
            server.terminate()


def main(cases: list[str]) -> None:
    driver = start_chromium()
    try:
        for case in cases or CASES:
            print(case)
            with tempfile.TemporaryDirectory() as folder:
                found = measure(driver, Path(folder), case)
            for stage in ("pattern", "board", "circuit", "settled", "all"):
                times = [each[stage] for each in found]
                line = (
                    f"{stage:8} median {statistics.median(times):.2f} s, worst {max(times):.2f} s"
                )
                if target := TARGETS_S.get(stage):
                    line += f"; {sum(t <= target for t in times)} of {len(times)} within {target} s"
                print(line)
    finally:
        driver.quit()


if __name__ == "__main__":
    main(sys.argv[1:])
