"""Changing one key of a project's text, and leaving its comments and layout as they are.

A line that is removed and has a comment stays behind the mark #~, and comes back with its key.
"""

import re
import uuid
from collections.abc import Sequence
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from instruments.errors import InputError
from instruments.readers import plain_typography

MARK = "#~ "
Path = Sequence[str]


def plain_key(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def value_at(text: str, path: Path) -> Any:
    """None if the key isn't there."""
    table, key = _place(_document(text), path)
    return None if key is None else table.unwrap()[key]


def with_value(text: str, path: Path, value: Any) -> str:
    if value is None:
        return _without(text, path)
    document = _document(text)
    table, key = _place(document, path)
    if key is None:
        for depth in range(1, len(path) + 1):
            text = _revived(text, path[:depth])
    elif "\n" in (old := tomlkit.item(table[key]).as_string()) and "#" in old:
        text = _without(text, path)  # The comments within a list belong to its old values.
    document = table = _document(text)
    for step in path[:-1]:
        if (name := _spelling(table, step)) is None:
            table[name := step] = tomlkit.table() if table is document else tomlkit.inline_table()
        if not isinstance(table := table[name], dict):
            raise InputError(f"{step} must be a table, under a line [{step}].")
    table[_spelling(table, path[-1]) or path[-1]] = value
    return tomlkit.dumps(document)


def _without(text: str, path: Path) -> str:
    table, key = _place(document := _document(text), path)
    if key is None:
        return text
    if isinstance(table[key], dict):
        for inner in list(table[key]):
            text = _without(text, [*path, plain_key(inner)])
        header = rf"(?im)^[ \t]*\[[ \t]*{re.escape('.'.join(path))}[ \t]*\](.*)\n?"
        text = re.sub(header, lambda found: (MARK + found[0]) * ("#" in found[1]), text)
        table, key = _place(document := _document(text), path)
        if key is None:
            return text
    else:
        old = tomlkit.item(table[key]).as_string()
        table[key] = stand_in = uuid.uuid4().hex
        own_line = rf'(?m)^([^\n{{=]*=[ \t]*)"{stand_in}"([ \t]*(?:#.*)?)$\n?'
        if found := re.search(own_line, marked := tomlkit.dumps(document)):
            line = found[1] + old + found[2]
            kept = "".join(f"{MARK}{each}\n" for each in line.split("\n")) * ("#" in line)
            return marked[: found.start()] + kept + marked[found.end() :]
    del table[key]
    return tomlkit.dumps(document)


def _revived(text: str, path: Path) -> str:
    """Without the mark on the one line that gives this key or table, and changes no other."""
    before = _document(text)
    if _place(before, path)[1] is not None:
        return text
    for found in re.finditer(rf"(?m)^{MARK}", text):
        attempt = text[: found.start()] + text[found.end() :]
        try:
            table, key = _place(document := tomlkit.parse(attempt), path)
        except TOMLKitError:
            continue
        if key is not None:
            del table[key]
            if document.unwrap() == before.unwrap():
                return attempt
    return text


def _document(text: str) -> Any:
    for attempt in (text, plain_typography(text)):
        try:
            return tomlkit.parse(attempt)
        except (TOMLKitError, RecursionError) as error:
            problem = error
    raise InputError(f"The form can't change this text: {problem}. Edit it as TOML.")


def _place(table: Any, path: Path) -> tuple[Any, str | None]:
    """The table that holds the key, and the key as the file spells it."""
    for step in path[:-1]:
        if (name := _spelling(table, step)) is None or not isinstance(table := table[name], dict):
            return None, None
    return table, _spelling(table, path[-1])


def _spelling(table: Any, key: str) -> str | None:
    return next((each for each in table if plain_key(each) == key), None)
