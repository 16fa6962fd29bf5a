"""Reading a project file, with messages that name the key."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from feednet.parts.catalogue import Catalogue
from feednet.project.own_parts import own_parts
from feednet.project.settings import Project
from feednet.project.spelling import nearest
from instruments.errors import InputError
from instruments.formats import Format
from instruments.readers import plain_typography, read_text
from instruments.readers.text import encoding_remark, naming_encoding, read_bytes

Settings = TypeVar("Settings", bound=BaseModel)

FORMAT = Format()
LONGEST_FILE = 2_000_000
_PROJECT_HINT = (
    'Put quantities and words in quotes (frequency = "5.8 GHz"), use a point for decimals, and '
    "write paths with / for \\."
)
_PARTS_HINT = "Put words in quotes, and give numbers without a unit and with a point for decimals."
_BARE_UNITS = {
    **dict.fromkeys(("sidelobe", "amplitude", "return_loss", "isolation", "ripple"), "db"),
    **dict.fromkeys(("null", "null_depth", "max_ratio", "mask", "connector_loss"), "db"),
    **dict.fromkeys(
        ("steer", "phase", "transition", "beamwidth", "connector_phase"), "°|deg(?:rees)?"
    ),
    "impedance": "Ω|ohms?",
    "gain": "dbi?",
}
"""Keys that take a bare number, and the unit that may be typed after it all the same."""


class _NotTomlError(Exception):
    pass


def read_tables(path: Path, kind: str) -> dict[str, Any]:
    """With the keys in their plain spelling, and the file's name unless it gives one."""
    return {"name": path.stem} | _lower_keys(_read_toml(path, kind, _PROJECT_HINT), path)


def parse_tables(text: str, path: Path) -> dict[str, Any]:
    """As `read_tables`, of a project's text that need not be saved at `path` yet."""
    try:
        tables = _parsed(text, path)
    except _NotTomlError as problem:
        raise InputError(
            f"{path} is not a valid project file: {problem}. {_PROJECT_HINT}"
        ) from None
    return {"name": path.stem} | _lower_keys(tables, path)


def project_text(path: Path) -> str:
    return _limited(read_text(path), path)


def read_project(path: Path) -> Project:
    content = read_tables(path, "project")
    with naming_encoding(path):
        return validate_project(content, path, path.parent)


def encoding_warnings(path: Path, project: Project) -> list[str]:
    """A legacy code page doesn't say which it is, and the name goes onto the board."""
    stored = path.read_bytes()
    if project.name.isascii() or b"\0" in stored or project.name.encode() in stored:
        return []
    return [
        f"{path} isn't UTF-8, and was read as Windows-1252. If the name {project.name!r} is "
        "wrong, save the file as UTF-8."
    ]


def validate_project(content: dict[str, Any], where: object, folder: Path = Path()) -> Project:
    """A parts file that the project names is read from `folder`."""
    FORMAT.upgrade(content, where)
    if isinstance(parts := content.get("parts"), str):
        content["parts"] = _read_parts(folder / parts)
    elif isinstance(parts, dict):
        content["parts"] = own_parts(parts, where)
    return validated(Project, content, where)


def validated(model: type[Settings], content: dict[str, Any], where: object) -> Settings:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        # A misspelt key also leaves the right one missing, so unknown keys come first.
        problems = sorted(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        causes = [each for each in problems if each["type"] != "too_short"] or problems
        lines = list(dict.fromkeys(_explain(dict(each), model) for each in causes))[:6]
        separator = " " if len(lines) == 1 else "\n  "
        raise InputError(separator.join([f"{where}:", *lines])) from None


def _read_parts(path: Path) -> Catalogue:
    tables = _read_toml(path, "parts", _PARTS_HINT)
    # A maker's name in the wrong code page would go into the order.
    if remark := encoding_remark(read_bytes(path)):
        raise InputError(f"{path} {remark}")
    if not tables:
        raise InputError(
            f"{path} has no entries. Add one, or remove the key parts from the project."
        )
    return own_parts(tables, path)


def _read_toml(path: Path, kind: str, hint: str) -> dict[str, Any]:
    try:
        return _parsed(read_text(path), path)
    except _NotTomlError as error:
        problem = error
    # The second byte of a Japanese or Chinese character may be a backslash.
    if remark := encoding_remark(read_bytes(path)):
        raise InputError(f"{path} {remark} As it was read, it is not valid: {problem}.")
    raise InputError(f"{path} is not a valid {kind} file: {problem}. {hint}")


def _limited(text: str, path: Path) -> str:
    if len(text) > LONGEST_FILE:
        raise InputError(f"{path} is longer than the limit of {LONGEST_FILE:,} characters.")
    return text


def _parsed(text: str, path: Path) -> dict[str, Any]:
    for attempt in (_limited(text, path), plain_typography(text)):
        try:
            return tomllib.loads(attempt)
        except (ValueError, RecursionError) as error:
            problem = error
    raise _NotTomlError(problem)


def _lower_keys(table: dict[str, Any], path: Path, depth: int = 3) -> dict[str, Any]:
    lowered: dict[str, Any] = {}
    for key, value in table.items():
        plain = key.strip().lower().replace("-", "_")
        if plain in lowered:
            raise InputError(f"{path}: the key {plain} is given twice. Remove one.")
        if plain in _BARE_UNITS and isinstance(value, str):
            value = _without_unit(value, _BARE_UNITS[plain])
        nested = isinstance(value, dict) and depth and plain != "parts"
        lowered[plain] = _lower_keys(value, path, depth - 1) if nested else value
    return lowered


def _without_unit(typed: str, units: str) -> float | str:
    found = re.fullmatch(rf"\s*([-+]?\d+\.?\d*)\s*({units})\s*", plain_typography(typed), re.I)
    return float(found[1]) if found else typed


def _tables(model: type[BaseModel]) -> dict[str, list[str]]:
    """The keys of each table, with "" for the top of the file."""
    keys = {"": list(model.model_fields)}
    for name, field in model.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                keys[name] = list(kind.model_fields)
    return keys


def _explain(problem: dict[str, Any], model: type[BaseModel]) -> str:
    names = [step for step in problem["loc"] if isinstance(step, str)][:2]
    key = ".".join(names)
    if problem["type"] == "extra_forbidden":
        return f"{key} is not a key. {_suggest(names, model)}"
    if problem["type"] == "missing":
        if isinstance(problem["loc"][-1], int):
            return f"{key} has too few values."
        example = {"frequency": ' Add frequency = "5.8 GHz".', "taper": " Add a [taper] table."}
        return f"{key} is missing.{example.get(key, '')}"
    if problem["type"] == "value_error":
        message = problem["msg"].removeprefix("Value error, ")
    elif problem["type"] == "model_type":
        message = f"must be a table, under a line [{key}]"
    else:
        message = f"{repr(problem['input'])[:60]} won't do. {problem['msg']}"
        if isinstance(problem["input"], str) and problem["type"] in (
            "int_type",
            "float_type",
            "bool_type",
        ):
            message += ", without quotes"
        if isinstance(problem["input"], str) and problem["type"].startswith(("greater", "less")):
            message += " (in metres, hertz or watts). Check its unit"
    return (f"{key}: " if key else "") + message.rstrip(".") + ("" if message[-1] == "?" else ".")


def _suggest(names: list[str], model: type[BaseModel]) -> str:
    tables = _tables(model)
    table, typed = ("", *names)[-2:]
    for other, keys in tables.items():
        if typed in keys:
            return f"It belongs {f'under [{other}]' if other else 'at the top, above all tables'}."
    guess = nearest(typed, tables.get(table, ()))
    return (
        f"Did you mean {guess}?" if guess else f"The keys are {', '.join(tables.get(table, ()))}."
    )
