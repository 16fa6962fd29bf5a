"""The one folder under which the page may read and write."""

import itertools
import os
from collections.abc import Iterator
from pathlib import Path

from instruments.errors import InputError

MOST_LISTED = 5000
"""Folders that are looked into. A home folder has far more, and the page must still open."""


class OutsideError(InputError):
    """A name leads out of the page's folder."""


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path(self, name: str | Path) -> Path:
        """What a name from the browser or from a project stands for. It need not exist yet.

        The library reads and writes whole folders, so no link inside one may lead out either.
        """
        path = self._resolved(name)
        for parent, folders, files in os.walk(path):
            for each in (*folders, *files):
                if (entry := Path(parent, each)).is_symlink():
                    self._resolved(entry.relative_to(self.root))
        return path

    def name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def unused(self, name: str) -> Path:
        """The first of name, name-2, name-3 that doesn't exist."""
        first = self._resolved(name)
        others = (first.with_stem(f"{first.stem}-{n}") for n in itertools.count(2))
        return next(each for each in itertools.chain([first], others) if not os.path.lexists(each))

    def find(self, pattern: str, depth: int = 3) -> Iterator[Path]:
        """Files whose names match, the nearest first. Links and hidden folders are left out."""
        queue = [(self.root, 0)]
        for folder, level in itertools.islice(queue, MOST_LISTED):
            try:
                entries = sorted(folder.iterdir())
            except OSError:
                continue
            for entry in entries:
                if entry.name.startswith(".") or entry.is_symlink():
                    continue
                if entry.is_dir():
                    queue += [(entry, level + 1)] * (level < depth)
                elif Path(entry.name.lower()).match(pattern):
                    yield entry

    def shortened(self, message: str) -> str:
        """With paths as the page names them."""
        return message.replace(f"{self.root}{os.sep}", "") if self.root.name else message

    def _resolved(self, name: str | Path) -> Path:
        # Merely resolving a Windows share's name would contact its server.
        if not Path(os.path.normpath(self.root / name)).is_relative_to(self.root):
            raise self._outside(name)
        try:
            path = (self.root / name).resolve()
        except (OSError, ValueError, RuntimeError):
            raise InputError(f"{str(name)[:100]!r} can't be the name of a file.") from None
        if not path.is_relative_to(self.root):
            raise self._outside(name)
        return path

    def _outside(self, name: str | Path) -> OutsideError:
        return OutsideError(
            f"{name} leads outside {self.root}, and the page reads and writes only there. Copy "
            "the file into that folder, or start `feednet serve` in one that holds both."
        )
