"""Storing what is dropped on the page. Each drop gets a new folder, so nothing is overwritten."""

import os
import re
import shutil
import tempfile
import time
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from feednet.page.folder import Folder, OutsideError
from instruments.errors import InputError

UPLOADS = "uploads"
DROP = re.compile(rf"{UPLOADS}[/\\](\d{{4}}-\d\d-\d\d_\d{{4}}(?:-\d+)?)[/\\]")
"""The start of each stored name."""
MOST_FILES = 2000
DEEPEST = 6
LONGEST_NAME = 120
"""In bytes. File systems allow 255, and Windows about as many in a whole path."""

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def store(folder: Folder, files: Sequence[tuple[str, IO[bytes]]]) -> list[Path]:
    """Each file by its path within the drop. It returns what was dropped: files and folders."""
    if not 0 < len(files) <= MOST_FILES:
        raise InputError(f"Drop from 1 to {MOST_FILES:,} files at a time, not {len(files):,}.")
    names = _safe_paths([name for name, _ in files])
    parent = folder.path(UPLOADS)
    parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=parent) as scratch:
        staged = Path(scratch, "drop")
        for name, (_, content) in zip(names, files, strict=True):
            (staged / name).parent.mkdir(parents=True, exist_ok=True)
            with (staged / name).open("xb") as file:
                shutil.copyfileobj(content, file)
        # A rename can't replace a folder that holds anything.
        drop = staged.rename(folder.unused(f"{UPLOADS}/{time.strftime('%Y-%m-%d_%H%M')}"))
    return list(dict.fromkeys(drop / name.parts[0] for name in names))


def drop_of(folder: Folder, path: Path) -> str:
    """The name of the drop that a file came in, which its report and its correction get too."""
    found = DROP.match(f"{folder.name(path)}/")
    return found[1] if found else path.stem


def safe_name(name: str) -> str:
    """As near to the user's as any system allows, since its words and numbers are read."""
    name = "".join(
        "_" if each in '<>:"/\\|?*`' or unicodedata.category(each)[0] == "C" else each
        for each in unicodedata.normalize("NFC", name)
    )
    stem, suffix = os.path.splitext(name.strip(". ") or "_")  # noqa: PTH122  (Path drops some)
    if _DEVICE.match(stem):
        stem = f"_{stem}"
    if len((stem + suffix).encode()) > LONGEST_NAME:
        raise InputError(f"The name {name[:40]}… is too long. Shorten it, and drop it again.")
    return stem + suffix


def _safe_paths(names: Sequence[str]) -> list[Path]:
    paths = []
    stands_for: dict[str, object] = {}
    for number, name in enumerate(names):
        parts = name.split("/")
        if ".." in parts or not parts[0]:
            raise OutsideError(f"{name[:100]!r} is not a name within what was dropped.")
        if len(parts) > DEEPEST:
            raise InputError(f"{name} lies too deep. Drop the measurement's own folder.")
        path = Path()
        for depth, part in enumerate(parts, 1):
            path /= safe_name(part)
            meant = number if depth == len(parts) else parts[:depth]
            # Some file systems ignore case.
            if stands_for.setdefault(str(path).casefold(), meant) != meant:
                raise InputError(f"Two of the files would both be {path}. Rename one of them.")
        paths.append(path)
    return paths
