"""The processor time of `feednet verify` on wifi-8, beside that of release c86584d.

python benchmarks/verify_speed.py

It needs a git clone and openEMS, and takes about ten minutes. Each release solves the board that
it draws. Today's also solves the earlier release's board, to show that the results agree.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import skrf

ROOT = Path(__file__).resolve().parent.parent
PEER = "c86584d"
PROJECT = "projects/wifi-8.toml"


def feednet(source: Path, *arguments: object) -> float:
    """Processor seconds, the solver's included."""
    before = os.times()
    done = subprocess.run(
        [sys.executable, "-m", "feednet", *map(str, arguments)],
        cwd=source,
        env=os.environ | {"PYTHONPATH": str(source)},
        capture_output=True,
        text=True,
    )
    if done.returncode > 1:
        sys.exit(done.stderr)
    return sum(os.times()[2:4]) - sum(before[2:4])


def outputs(folder: Path) -> np.ndarray:
    network = skrf.Network(folder / "fullwave.s9p")
    return network.s[len(network) // 2, 1:, 0]


def main(scratch: Path) -> None:
    old = scratch / PEER
    archive = subprocess.run(["git", "archive", PEER], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(old, filter="data")
    for source, name in ((old, "old"), (ROOT, "new")):
        feednet(source, "design", PROJECT, "--out", scratch / name)

    def verify(source: Path, design: str, out: str) -> float:
        stored = scratch / design / "design.json"
        return feednet(source, "verify", stored, "--out", scratch / out, "--threads", 1)

    peer = verify(old, "old", "old")
    print(f"{PEER}, its own board: {peer:.0f} s", flush=True)
    for design, out, what in (("old", "again", f"{PEER}'s board"), ("new", "new", "its own board")):
        seconds = verify(ROOT, design, out)
        print(f"today, {what}: {seconds:.0f} s, {seconds / peer:.2f} of that", flush=True)
    ratio = outputs(scratch / "again") / outputs(scratch / "old")
    common = np.exp(np.log(ratio).mean())
    for what, each in (("as they are", ratio), ("less what all share", ratio / common)):
        print(
            f"The outputs of one board, {what}, differ by up to "
            f"{abs(20 * np.log10(abs(each))).max():.3f} dB and "
            f"{abs(np.angle(each, deg=True)).max():.2f} deg"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
