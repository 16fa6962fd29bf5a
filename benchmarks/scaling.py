"""Show that reading grows no faster than the data, in time and in memory.

    python benchmarks/scaling.py [--quick]

Each case is read at its usual size and at ten times that, each in a process of its own. The
figures are per byte of the files, large over usual, so 1.0 is growth in step with the data.
"""

import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import skrf

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from instruments.readers import read_measurement, write_touchstone, write_transmissions

FREQUENCY = 5.8e9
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


def measure(folder: Path, elements: int) -> dict[str, float]:
    """CPU seconds, which other work on the machine disturbs least, and the peak of memory."""
    files = sorted(folder.iterdir())
    size = sum(path.stat().st_size for path in files)

    def seconds(read: Callable[[], object]) -> float:
        times = []
        for _ in range(3 if size < 2e7 else 1):
            start = time.process_time()
            read()
            times.append(time.process_time() - start)
        return min(times)

    def ours() -> object:
        return read_measurement(folder, elements=elements, frequency_hz=FREQUENCY)

    result = {"bytes": size, "seconds": seconds(ours), "peer": 0.0}
    if files[0].suffix != ".csv":
        result["peer"] = seconds(lambda: [skrf.io.Touchstone(path).s for path in files])
    tracemalloc.start()
    ours()
    return {**result, "peak": tracemalloc.get_traced_memory()[1]}


def in_own_process(write: Callable[[Path, int, int], None], size: Size) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder), *size)
        command = [sys.executable, __file__, "--measure", folder, str(size[0])]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def main() -> int:
    if "--measure" in sys.argv:
        print(json.dumps(measure(Path(sys.argv[2]), int(sys.argv[3]))))
        return 0
    print("case | elements x points | MB | s | peak MB | time | memory | time over scikit-rf's")
    worst = 0.0
    for name, write, usual, large in CASES:
        if "--quick" in sys.argv:
            large = (large[0], min(large[1], 2001) if large[0] > usual[0] else large[1])
        small, big = in_own_process(write, usual), in_own_process(write, large)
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
