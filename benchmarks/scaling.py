"""Show that reading grows no faster than the data, in time and in memory.

    python benchmarks/scaling.py

Each case is read at its usual size and at ten times that, each in a process of its own. The
figures are per byte of the files, large over usual, so 1.0 is growth in step with the data.
"""

import multiprocessing
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import skrf

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from instruments.readers import read_measurement, write_touchstone, write_transmissions

FREQUENCY = 5.8e9
LARGE_BYTES = 2e7
MOST_GROWTH = 1.5
"""Leaves room for the noise of a busy machine."""


def sweep(points: int, *shape: int) -> tuple[np.ndarray, np.ndarray]:
    parts = np.random.default_rng(0).normal(size=(2, points, *shape))
    return np.linspace(5e9, 6.6e9, points), (parts[0] + 1j * parts[1]) / 200


def two_ports(folder: Path, elements: int, points: int) -> None:
    frequency, s = sweep(points, 2, 2)
    text = write_touchstone(folder / "Port1.s2p", frequency, s, 50, simulated=True).read_bytes()
    for element in range(2, elements + 1):
        (folder / f"Port{element}.s2p").write_bytes(text)


def full_matrix(folder: Path, elements: int, points: int) -> None:
    ports = elements + 1
    write_touchstone(folder / f"feed.s{ports}p", *sweep(points, ports, ports), 50)


def transmissions(folder: Path, elements: int, points: int) -> None:
    frequency, s = sweep(points, elements + 1)
    write_transmissions(folder / "feed.csv", frequency, s[:, 0], s[:, 1:])


def cut(folder: Path, elements: int, points: int) -> None:
    angles = np.linspace(-179, 180, points)
    rows = np.column_stack([angles, -20 + 10 * np.cos(angles / 9), angles / 2])
    header = "Angle (deg),Level (dB),Phase (deg)"
    np.savetxt(folder / "cut.csv", rows, "%.6f", ",", header=header, comments="")


Size = tuple[int, int]
CASES: list[tuple[str, Callable[[Path, int, int], None], Size, Size]] = [
    ("two-port files", two_ports, (16, 2001), (160, 20001)),
    ("one full matrix", full_matrix, (16, 51), (160, 51)),
    ("CSV of transmissions", transmissions, (16, 2001), (160, 20001)),
    ("pattern cut", cut, (16, 2001), (16, 20001)),
]


def resident_peak() -> int:
    """In bytes, or 0 where the system doesn't tell."""
    if sys.platform == "win32":
        return 0
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def measure(folder: Path, elements: int) -> dict[str, float]:
    """CPU seconds, which other work on the machine disturbs least, and the peak of memory."""
    files = sorted(folder.iterdir())
    size = sum(path.stat().st_size for path in files)

    def seconds(read: Callable[[], object]) -> float:
        # A mean over seconds: the best of a few short runs would flatter the small case.
        start, runs = time.process_time(), 0
        while time.process_time() - start < 2:
            read()
            runs += 1
        return (time.process_time() - start) / runs

    def ours() -> object:
        return read_measurement(folder, elements=elements, frequency_hz=FREQUENCY)

    before = resident_peak()
    result = {"bytes": size, "seconds": seconds(ours), "peer": 0.0}
    result["peak"] = resident_peak() - before
    if size < LARGE_BYTES or not before:
        # Exact, but too slow for large files. The resident peak errs on the high side.
        tracemalloc.start()
        ours()
        result["peak"] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    if files[0].suffix != ".csv":
        sample = files[:16]
        peer = seconds(lambda: [skrf.io.Touchstone(path).s for path in sample])
        result["peer"] = peer * len(files) / len(sample)
    return result


def in_own_process(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def run(write: Callable[[Path, int, int], None], size: Size) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        in_own_process(write, Path(folder), *size)
        return in_own_process(measure, Path(folder), size[0])


def main() -> int:
    print("case | elements x points | MB | s | peak MB | time | memory | time over scikit-rf's")
    worst = 0.0
    for name, write, usual, large in CASES:
        small, big = run(write, usual), run(write, large)
        data = big["bytes"] / small["bytes"]
        growth = [big[key] / small[key] / data for key in ("seconds", "peak")]
        peer = f"{big['seconds'] / big['peer']:.1f}" if big["peer"] else "-"
        print(
            f"{name} | {large[0]} x {large[1]} | {big['bytes'] / 1e6:.1f} | {big['seconds']:.2f} | "
            f"{big['peak'] / 1e6:.0f} | {growth[0]:.2f} | {growth[1]:.2f} | {peer}",
            flush=True,
        )
        worst = max(worst, *growth)
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
