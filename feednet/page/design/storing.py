"""Saving the project's text without losing what is on the disk."""

import shutil
from pathlib import Path

from feednet.page.folder import Folder
from feednet.project.file import project_text
from instruments.errors import InputError
from instruments.files import write_atomic
from instruments.readers.text import encoding_remark


def on_disk(path: Path) -> str | None:
    return project_text(path) if path.exists() else None


def project_path(folder: Folder, name: str) -> Path:
    if not name.strip():
        raise InputError("Give the project's file a name.")
    return folder.path(name.strip() + ".toml" * (not name.strip().lower().endswith(".toml")))


def save(folder: Folder, path: Path, text: str, known: str | None) -> Path | None:
    """`known` is the text that the page last saw there. Returns the copy of any other."""
    old, copy = path.read_bytes() if path.exists() else b"", None
    # A legacy code page may have been misread, and then the comments with it.
    if old and (on_disk(path) != known or encoding_remark(old)):
        shutil.copyfile(path, copy := folder.unused(f"{folder.name(path)}.bak"))
    write_atomic(path, text.replace("\n", "\r\n") if b"\r\n" in old else text)
    return copy
