"""The field solves that tuning has finished, so that none is made twice."""

import hashlib
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple

from instruments.errors import InputError


class Stored(NamedTuple):
    folder: Path
    seconds: float | None
    """How long the solve took. None if it was there already."""


@dataclass(frozen=True)
class SolveStore:
    """Each solve has a folder, named after all that it depends on, which appears whole or not at
    all. So a stale solve is never found, and nor is one that was cut short."""

    folder: Path
    version: str
    """Of feednet, whose mesh is part of each solve."""

    def solved(self, depends_on: str, solve: Callable[[Path], object]) -> Stored:
        """Unless that was done before, `solve` writes its files into the folder it is given."""
        place = (
            self.folder / hashlib.sha256(f"{self.version} {depends_on}".encode()).hexdigest()[:16]
        )
        if place.is_dir() and any(place.iterdir()):
            return Stored(place, None)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            work = Path(mkdtemp(prefix=f".{place.name}-", suffix=".part", dir=self.folder))
        except OSError as error:
            raise InputError(f"Can't write to {self.folder}: {error.strerror}.") from error
        started = time.monotonic()
        try:
            solve(work / place.name)
            if place.is_dir() and not any(place.iterdir()):
                place.rmdir()
            if not place.exists():  # Another run may have come first.
                (work / place.name).rename(place)
        finally:
            shutil.rmtree(work, ignore_errors=True)
        return Stored(place, time.monotonic() - started)
