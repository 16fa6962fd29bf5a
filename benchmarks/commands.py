"""Whole commands as a user runs them, each in a new process.

python benchmarks/commands.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

import feednet  # noqa: E402
from instruments.readers import write_touchstone  # noqa: E402


def python(*arguments: object) -> tuple[float, float]:
    """Seconds on the clock, and peak megabytes where the system tells."""
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    child = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL)
    if hasattr(os, "wait4"):
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode, peak = os.waitstatus_to_exitcode(status), usage.ru_maxrss / 1e3
        peak /= 1e3 if sys.platform == "darwin" else 1
    else:
        peak = float("nan")
    if child.wait():
        sys.exit(f"{command} failed")
    return time.perf_counter() - start, peak


def measured_set(folder: Path, count: int, points: int) -> tuple[Path, Path]:
    """A project, and a two-port file for each of its elements."""
    project = folder / f"{count}.toml"
    project.write_text(
        f'frequency = "5.8 GHz"\n[array]\nelements = {count}\n[taper]\nmethod = "hamming"\n'
    )
    hertz = np.linspace(5.3e9, 6.3e9, points)
    feed = feednet.design(project).solve(hertz)
    for element, through in enumerate(feed.transmission.T, 1):
        s = np.array([[feed.reflection, through], [through, feed.reflection / element]])
        s *= 1 - 1e-6 * element  # Two files that are the very same get a warning.
        write_touchstone(
            folder / f"set{count}" / f"out{element}.s2p", hertz, s.T, 50, simulated=True
        )
    return project, folder / f"set{count}"


def main(folder: Path) -> None:
    peer = min(python("-c", "import skrf")[0] for _ in range(5))
    print(f"import skrf: {peer:.2f} s")
    for name, arguments, repeats in (
        ("--help", ["--help"], 5),
        ("run", ["run", "projects/wifi-8.toml", "--out", folder / "run"], 2),
    ):
        seconds = min(python("-m", "feednet", *arguments)[0] for _ in range(repeats))
        print(f"feednet {name}: {seconds:.2f} s, {seconds / peer:.1f} times that")
    results = []
    for count, points in ((16, 2001), (160, 20001)):
        # In another process, or its memory would count as the command's.
        python(__file__, folder, count, points)
        files = folder / f"{count}.toml", folder / f"set{count}"
        results.append(python("-m", "feednet", "compare", *files))
        print("compare, {} x {}: {:.1f} s, {:.0f} MB".format(count, points, *results[-1]))
    growth = np.divide(results[1], results[0])
    print(
        "100 times the data takes {:.0f} times as long and {:.1f} times the memory".format(*growth)
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measured_set(Path(sys.argv[1]), *map(int, sys.argv[2:]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
