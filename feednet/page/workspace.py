"""What the views share. It lives in the server, so closing a tab loses nothing."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from flask import current_app

from feednet.api import designs
from feednet.api.leftovers import stored_json
from feednet.api.sources import template
from feednet.designer.stored import Designed
from feednet.page.draft import Draft
from feednet.page.folder import Folder
from feednet.page.tasks import Tasks
from feednet.project.file import project_text
from instruments.errors import InputError
from instruments.files import write_atomic

T = TypeVar("T")


class Workspace:
    def __init__(self, project: Path) -> None:
        """`project` is a project file, or a folder, which may be empty."""
        if not project.exists() and project.suffix.lower() != ".toml":
            raise InputError(f"{project} does not exist. Give a folder or a project file.")
        if not project.is_dir() and project.suffix.lower() != ".toml":
            raise InputError(f"{project} is not a project file. Give a .toml, or its folder.")
        project = project.resolve()
        self.folder = Folder(project if project.is_dir() else project.parent)
        self.tasks = Tasks(self.folder)
        self.closing = ExitStack()
        """For what a view must release when the server stops."""
        self._states: dict[object, Any] = {}
        if project.is_dir():
            usual = project / "project.toml"
            project = usual if usual.exists() else next(iter(self.projects(depth=0)), usual)
        self.open(self.folder.path(project))

    def open(self, path: Path) -> None:
        """A file that doesn't exist yet starts from the template, and isn't written until saved."""
        self.saved = project_text(path) if path.exists() else None
        """The file's text when it was last opened or saved."""
        text = template() if self.saved is None else self.saved
        self.draft = Draft(self.folder, path, text)

    @property
    def untouched(self) -> bool:
        return self.draft.text in (template(), template(antenna=True))

    def follow_disk(self) -> Draft:
        """The draft, after taking over an editor's change if the page has none of its own."""
        draft = self.draft
        if draft.text == self.saved and (path := self.folder.path(draft.path)).exists():
            text = project_text(path)
            if text != self.saved and draft is self.draft:
                self.saved, self.draft = text, Draft(self.folder, path, text)
        return self.draft

    def keep_unsaved(self) -> Path | None:
        """Write changes that would be lost into a new file, and return it."""
        draft = self.draft
        if draft.text == self.saved or self.untouched:
            return None
        path = draft.path.with_suffix(".unsaved.toml") if draft.path.exists() else draft.path
        return write_atomic(self.folder.unused(self.folder.name(path)), draft.text)

    def stored_designs(self) -> dict[str, str]:
        """The ID of each design.json by its name, the newest first."""
        # A project may lie two folders down, and its files two further.
        found = sorted(self.folder.find("design.json", 4), key=lambda path: -path.stat().st_mtime)
        return {self.folder.name(path): str(stored_json(path).get("fingerprint")) for path in found}

    def projects(self, depth: int = 2) -> list[Path]:
        def is_project(path: Path) -> bool:
            try:
                return path.name != "pyproject.toml" and "frequency" in project_text(path).lower()
            except InputError:
                return False

        return list(filter(is_project, self.folder.find("*.toml", depth)))

    def design(self, name: str = "") -> Designed:
        """That of a design.json or a project file, or with no name the one in the Design view."""
        if not name:
            return self.follow_disk().design()
        path = self.folder.path(name)
        if path.suffix.lower() == ".json":
            return designs.design(path)
        return Draft(self.folder, path, project_text(path)).design()

    def state(self, kind: Callable[[], T]) -> T:
        """A view's own state: the one instance of its class."""
        if kind not in self._states:
            self._states.setdefault(kind, kind())
        state: T = self._states[kind]
        return state

    def close(self) -> None:
        self.tasks.stop()
        self.closing.close()


def workspace() -> Workspace:
    """Inside a request. A task's work must be handed it."""
    found: Workspace = current_app.extensions["workspace"]
    return found
