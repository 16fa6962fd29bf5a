"""Running a script of tests/feednet/board in the Python that has KiCad's `pcbnew`."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest


@cache
def kicad_python():
    for python in (sys.executable, "/usr/bin/python3"):
        if Path(python).exists():
            tried = subprocess.run([python, "-I", "-c", "import pcbnew"], capture_output=True)
            if tried.returncode == 0:
                return python
    return None


def run_kicad(script, *arguments):
    if not kicad_python():
        pytest.skip("KiCad's pcbnew module is not installed")
    path = Path(__file__).parent / "feednet" / "board" / script
    done = subprocess.run([kicad_python(), "-I", path, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout
