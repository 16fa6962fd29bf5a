"""Changing a folder whole or not at all.

New files are written into a hidden folder inside it. Only once all are ready do the old ones go
out and the new ones come in, by renaming, and any failure undoes the renames.
"""

import itertools
import logging
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from feednet.api.leftovers import Worth, worth_of
from instruments.errors import InputError
from instruments.readers.text import listed

ASIDE = "earlier"
_ABANDONED_S = 7 * 24 * 3600
"""No command runs so long, so a hidden folder of this age was left by one that was killed."""


@dataclass
class Change:
    folder: Path
    stage: Path
    """Write here what is to appear in `folder`, under the same relative paths."""
    stale: list[Path] = field(default_factory=list)
    """Files in `folder` that are to go although nothing replaces them. A user's own are left."""
    kept: list[Path] = field(default_factory=list)
    """Files that are moved aside if they go, whatever their content says."""
    warnings: list[str] = field(default_factory=list)
    """Logged once the change is made: what was moved aside, and where."""

    def placed(self, staged: Iterable[Path]) -> list[Path]:
        """Where files that were written under `stage` end up."""
        return [self.folder / path.relative_to(self.stage) for path in staged]


@contextmanager
def changing(folder: Path) -> Iterator[Change]:
    """What is written under the change's `stage` enters `folder` together, if the block succeeds.

    A replaced file that can't be recomputed is moved to `earlier/N`. If a file that isn't
    feednet's is in the way, or one is open in another program, InputError is raised.
    """
    work = folder / f".feednet-{uuid.uuid4().hex[:8]}.part"
    change = Change(folder, work / "new")
    made: list[Path] = []
    try:
        _make_folder(change.stage, made)
        yield change
        _commit(change, work / "old", made)
    except InputError as error:
        raise InputError(str(error).replace(str(change.stage), str(folder))) from error
    except OSError as error:
        raise InputError(
            f"Can't write to {folder}: {error.strerror}. Nothing was changed. Choose another "
            "folder."
        ) from error
    finally:
        shutil.rmtree(change.stage, ignore_errors=True)
        _remove_if_empty(reversed(made))
    for warning in change.warnings:
        logging.getLogger("feednet").warning(warning)  # By default, to standard error.
    for left in folder.glob(".feednet-*.part"):
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(left)


def refuse_if_foreign(paths: Iterable[Path]) -> None:
    """Before long work, and not after it, find a file of the user's that its result would meet."""
    for path in paths:
        if path.exists() and worth_of(path) is Worth.FOREIGN:
            raise _in_the_way(path)


def _in_the_way(path: Path) -> InputError:
    return InputError(
        f"{path} wasn't written by feednet, and may be a measurement or your own work. "
        "Nothing was changed. Move it, or choose another folder."
    )


def _commit(change: Change, discarded: Path, made: list[Path]) -> None:
    folder = change.folder
    # design.json goes first and comes last, so that not even a power cut leaves it beside the
    # files of another design.
    staged = sorted(
        (path for path in change.stage.rglob("*") if path.is_file()),
        key=lambda path: (path.name == "design.json", path),
    )
    arriving = dict(zip(change.placed(staged), staged, strict=True))
    leaving = _leaving(change, arriving)
    places = (folder / ASIDE / str(number) for number in itertools.count(1))
    aside = next(place for place in places if not place.exists())
    moves = [
        (path, (aside if keep else discarded) / path.relative_to(folder))
        for path, keep in sorted(leaving.items(), key=lambda each: each[0].name != "design.json")
    ]
    _move_all([*moves, *((new, path) for path, new in arriving.items())], folder, made)
    shutil.rmtree(discarded, ignore_errors=True)
    emptied = {above for path in leaving for above in path.parents if folder in above.parents}
    _remove_if_empty(sorted(emptied, reverse=True))
    if names := [path.relative_to(folder).as_posix() for path, keep in leaving.items() if keep]:
        change.warnings.append(f"Moved to {aside}, so as not to be lost: {listed(names, 12)}.")


def _leaving(change: Change, arriving: dict[Path, Path]) -> dict[Path, bool]:
    """Each file that goes, and whether it is to be kept."""
    leaving = {}
    for path in dict.fromkeys([*arriving, *change.stale]):
        if not path.exists():
            continue
        same = path in arriving and path.is_file() and _same(path, arriving[path])
        worth = Worth.RECOMPUTABLE if same else worth_of(path)
        if worth is not Worth.FOREIGN:
            _refuse_if_open(path)
            leaving[path] = worth is Worth.UNIQUE or path in change.kept
        elif path in arriving:
            raise _in_the_way(path)
    # A report or a sheet of readings means little without the design that it is of.
    for path in leaving:
        if path.name == "design.json" and not (path in arriving and _same(path, arriving[path])):
            leaving[path] |= any(
                keep for each, keep in leaving.items() if each.parent == path.parent
            )
    return leaving


def _same(old: Path, new: Path) -> bool:
    return old.stat().st_size == new.stat().st_size and old.read_bytes() == new.read_bytes()


def _refuse_if_open(path: Path) -> None:
    """Only Windows forbids the rename. Elsewhere, the next save would bring the old file back."""
    for name in (f"~${path.name}", f".~lock.{path.name}#", f"~{path.name}.lck"):
        if (lock := path.with_name(name)).exists():  # Of Excel, LibreOffice and KiCad.
            raise InputError(
                f"{path} is open in another program. Nothing was changed. Close it, or choose "
                f"another folder. If it isn't open, delete {lock}."
            )
    try:
        path.replace(path)
    except OSError as error:
        raise _locked(path, error) from error


def _locked(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Can't write {path}: {error.strerror or error}. Nothing was changed. Close it in other "
        "programs, or choose another folder."
    )


def _move_all(moves: list[tuple[Path, Path]], folder: Path, made: list[Path]) -> None:
    begun: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            begun.append((source, target))
            _make_folder(target.parent, made)
            source.replace(target)
    except BaseException as error:
        _undo(begun, folder)
        if isinstance(error, OSError):
            raise _locked(min(begun[-1], key=lambda path: len(path.parts)), error) from error
        raise


def _undo(begun: list[tuple[Path, Path]], folder: Path) -> None:
    for source, target in reversed(begun):
        try:
            if target.exists() and not source.exists():
                target.replace(source)
        except OSError as error:
            raise InputError(
                f"{folder} is left incomplete: {target} can't be moved to {source} "
                f"({error.strerror}). Order nothing from it. Close its files in other programs, "
                "and run the command again."
            ) from error


def _make_folder(path: Path, made: list[Path]) -> None:
    made += [each for each in reversed([path, *path.parents]) if not each.exists()]
    path.mkdir(parents=True, exist_ok=True)


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
