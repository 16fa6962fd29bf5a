import os
import subprocess
import sys
from pathlib import Path

# Test processes run side by side; threads within each would only fight for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def samples():
    """The folder of real measured files, which lies beside the checkout."""
    folder = ROOT.parent / "shared" / "samples"
    if not folder.is_dir():
        pytest.skip("the real measured files (../shared/samples) are not here")
    return folder


@pytest.fixture(scope="session")
def built_boards():
    """The folder of other people's boards, with their drawings and measurements."""
    folder = ROOT.parent / "shared" / "boards"
    if not folder.is_dir():
        pytest.skip("the built boards (../shared/boards) are not here")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run `feednet` as a user would, check its exit status and return the finished process."""

    def run(*arguments, status=0, stdin="", **environment):
        done = subprocess.run(
            [sys.executable, "-m", "feednet", *map(str, arguments)],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            input=stdin,
            env={**os.environ, "PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8", **environment},
            timeout=600,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run
