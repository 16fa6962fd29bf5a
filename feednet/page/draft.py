"""A project as it stands on the page, saved or not."""

import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from feednet.api import designs
from feednet.api.sources import Opened
from feednet.designer.stored import Designed
from feednet.page.folder import Folder
from feednet.project.file import encoding_warnings, parse_tables, validate_project
from instruments.errors import InputError
from instruments.readers.text import encoding_remark


class Draft:
    """Its text never changes, so its design is kept until a file that it names does."""

    def __init__(self, folder: Folder, path: Path, text: str) -> None:
        self.folder, self.path, self.text = folder, path, text
        self._design: tuple[list[int], Designed] | None = None
        self._designing = threading.Lock()

    def opened(self) -> Opened:
        try:
            tables = parse_tables(self.text, self.path)
        except InputError as error:
            if remark := self._encoding_remark():
                raise InputError(f"{self.path} {remark}\n{error}") from None
            raise
        self._named_files(tables)
        return Opened(validate_project(tables, self.path, self.path.parent), self.path.parent)

    def design(self) -> Designed:
        """Without its yield, which takes longer."""
        with self._designing:
            opened = self.opened()
            files = self._named_files(parse_tables(self.text, self.path))
            times = [each.stat().st_mtime_ns for each in files]
            if self._design is None or self._design[0] != times:
                made = designs.design(opened, with_yield=False)
                doubts = (
                    encoding_warnings(self.path, opened.project) if self._encoding_remark() else []
                )
                self._design = (
                    times,
                    made.annotated(warnings=(*map(self.folder.shortened, doubts), *made.warnings)),
                )
            return self._design[1]

    def _encoding_remark(self) -> str | None:
        return encoding_remark(self.path.read_bytes()) if self.path.is_file() else None

    def _named_files(self, tables: dict[str, Any]) -> list[Path]:
        """Any text but the name may be a file's, so each is refused if it leads outside."""
        paths = []
        for key, value in _texts(tables):
            if key != "name" and value.strip():
                try:
                    paths.append(self.folder.path(self.path.parent / value))
                except InputError as error:
                    message = str(error).replace(str(self.path.parent / value), value, 1)
                    raise type(error)(f"{key}: {message}") from None
        return list(filter(os.path.exists, paths))


def _texts(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            if key != "parts":
                yield from _texts(value, f"{prefix}{key}.")
        elif isinstance(value, str):
            yield prefix + key, value
        elif key in ("file", "mask", "shape"):
            yield prefix + key, str(value)
