"""Where a design comes from: starting a project, and opening one in any of its forms."""

from collections.abc import Callable, Mapping
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.pipeline import design_antenna
from feednet.designer.design import Design
from feednet.designer.multibeam.pipeline import design_multibeam
from feednet.designer.stored import Designed, read_design
from feednet.evaluation.robustness import design_for_yield
from feednet.project.file import encoding_warnings, read_project, validate_project
from feednet.project.settings import SEVERAL_INPUTS, Project
from instruments.errors import InputError
from instruments.files import write_atomic


class Opened(NamedTuple):
    """Settings that are read already, and the folder of the files that they name."""

    project: Project
    folder: Path


Source = Designed | Opened | str | PathLike[str] | Mapping[str, Any]
"""A design, the path of a project file or a design.json, or a project file's content."""

Folder = str | PathLike[str]


def init(folder: str | Path = ".", *, antenna: bool = False) -> Path:
    """Write a commented `project.toml` that runs as it is. An existing one is kept."""
    return write_atomic(Path(folder) / "project.toml", template(antenna=antenna), overwrite=False)


def template(*, antenna: bool = False) -> str:
    name = "antenna_template.toml" if antenna else "template.toml"
    return resources.files("feednet.project").joinpath(name).read_text(encoding="utf-8")


def load(project: Source, finish: Callable[[Any], Any] = lambda made: made) -> Designed:
    """Design what a project asks for and `finish` it if it is a feed, or take a stored design."""
    if isinstance(project, Designed):
        return project

    def designed(read: Project, folder: Path) -> Designed:
        if read.feed.network in SEVERAL_INPUTS:
            return finish(design_multibeam(read, folder))
        return (
            design_antenna(read, folder)
            if read.radiator
            else finish(design_for_yield(read, folder))
        )

    if isinstance(project, Opened):
        return designed(*project)
    if isinstance(project, Mapping):
        return designed(validate_project(dict(project), "project"), Path())
    path = _file_of(Path(project), ("design.json", "project.toml"))
    if path.suffix.lower() == ".json":
        return read_design(path)
    read = read_project(path)
    design = designed(read, path.parent)
    return design.annotated(warnings=(*encoding_warnings(path, read), *design.warnings))


def open_project(project: Source) -> tuple[Project, Path]:
    """For work that designs no feed: the settings, and the folder of the files that they name."""
    if isinstance(project, Designed):
        return project.project, Path()
    if isinstance(project, Opened):
        return project
    if isinstance(project, Mapping):
        return validate_project(dict(project), "project"), Path()
    path = _file_of(Path(project), ("project.toml", "design.json"))
    stored = path.suffix.lower() == ".json"
    return read_design(path).project if stored else read_project(path), path.parent


def _file_of(path: Path, names: tuple[str, ...]) -> Path:
    """For a folder, the first of these files that it holds."""
    return next((path / name for name in names if (path / name).is_file()), path)


def load_design(project: Source, finish: Callable[[Any], Any] = lambda made: made) -> Design:
    """For work that only a feed with connectors has."""
    if isinstance(design := load(project, finish), Antenna):
        raise InputError(f"{design.name} is an antenna, and this needs a feed with outputs.")
    if not isinstance(design, Design):
        raise InputError(
            f"{design.name} is a {design.kind.title}, and this needs a feed with one input."
        )
    return design
