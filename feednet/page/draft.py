"""A project as it stands on the page, saved or not."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from feednet.api import designs
from feednet.api.sources import Opened
from feednet.designer.stored import Designed
from feednet.page.folder import Folder
from feednet.project.file import (
    encoding_warnings,
    parse_tables,
    project_text,
    read_project,
    read_tables,
    validate_project,
)
from instruments.errors import InputError
from instruments.readers.text import encoding_remark

_IN_AN_EDITOR = (
    " Change the encoding in an editor: “Save” here keeps the letters as they are shown."
)


class Draft:
    """Its text never changes, so its design is kept until a file that it names does."""

    def __init__(self, folder: Folder, path: Path, text: str) -> None:
        self.folder, self.path, self.text = folder, path, text
        self._design: tuple[str, Designed] | None = None
        self._designing = threading.Lock()

    def opened(self) -> Opened:
        with self._naming_encoding():
            tables = parse_tables(self.text, self.path)
            self._named_files(tables)
            return Opened(validate_project(tables, self.path, self.path.parent), self.path.parent)

    def design(self) -> Designed:
        """Without its yield, which takes longer."""
        with self._designing:
            stamp, opened = self.stamp(), self.opened()
            if self._design is None or self._design[0] != stamp:
                made = designs.design(opened, with_yield=False)
                misread = opened.project.name in self._legacy_text()
                doubts = encoding_warnings(self.path, opened.project) if misread else []
                warnings = [self.folder.shortened(each) + _IN_AN_EDITOR for each in doubts]
                self._design = stamp, made.annotated(warnings=(*warnings, *made.warnings))
            return self._design[1]

    def stamp(self) -> str:
        """Changes when a file that the project names does."""
        try:
            files = self._named_files(parse_tables(self.text, self.path))
            # A word such as the method's may also be the name of a folder.
            return " ".join(str(each.stat().st_mtime_ns) for each in files if each.is_file())
        except (InputError, OSError):
            return ""

    @contextmanager
    def _naming_encoding(self) -> Iterator[None]:
        """A text that is as it was read from a legacy code page is refused as by the commands."""
        try:
            yield
        except InputError as error:
            if self.text and self.text == self._legacy_text():
                try:
                    self._named_files(read_tables(self.path, "project"))
                    read_project(self.path)
                except InputError as refusal:
                    hint = _IN_AN_EDITOR * ("UTF-8" in str(refusal))
                    raise type(error)(f"{refusal}{hint}") from None
            raise

    def _legacy_text(self) -> str:
        """That of the file, if it isn't Unicode."""
        legacy = self.path.is_file() and encoding_remark(self.path.read_bytes())
        return project_text(self.path) if legacy else ""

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
