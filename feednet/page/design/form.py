"""Between the form and the project's text: what each field shows, and what typing in it does."""

import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomlkit

from feednet.page.design.editing import value_at, with_value
from feednet.page.design.fields import Field, fields_of, given, spelt, taper_keys
from feednet.parts.catalogue import Catalogue, stock
from feednet.project.file import parse_tables
from feednet.project.taper_methods import METHODS
from instruments.errors import InputError
from instruments.readers import plain_typography

_STARTERS: dict[str, Any] = {"sidelobe": 25, "sector": [-30, 30], "beams": [-20, 20], "beam": 1}
"""For a key that a newly chosen method needs, so that there is a pattern to start from."""
_USUAL_HEIGHT = "0.508 mm"
_ONE_WILL_DO = ("array.elements", "array.spacing", "taper.steer")
_FILE = re.compile(r".+\.[A-Za-z]\w*")
_COMMA_DECIMAL = re.compile(r"[-+]?\d+,\d+")


def form_of(tables: dict[str, Any], parts: Catalogue) -> list[dict[str, Any]]:
    return [
        field._asdict() | {"typed": _shown(field, given(tables, field.key))}
        for field in fields_of(tables, parts)
    ]


def edited(text: str, path: Path, key: str, typed: Sequence[str]) -> str:
    """With the boxes of one field as typed. A bad value is written too, for the checks to name."""
    fields = {field.key: field for field in fields_of(parse_tables(text, path), stock())}
    if key not in fields:
        return text
    value = _value(fields[key], [each.strip() for each in typed])
    text = with_value(text, key.split("."), value)
    if key in ("taper.method", "taper.window", "taper.base"):
        return _suiting_the_method(text, path)
    if key == "radiator.kind":
        return _suiting_the_radiator(text, path, value)
    if key == "feed.network" and value == "butler":
        return with_value(text, ["taper"], None)
    if key == "feed.network":
        return _at_least(text, ["taper", "method"], "uniform")
    if key == "substrate.material":
        if value is None and value_at(text, ["substrate", "permittivity"]) is None:
            return with_value(text, ["substrate"], None)
        return _at_least(text, ["substrate", "height"], _USUAL_HEIGHT)
    return text


def problems_of(message: str, form: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each line of a refusal, with the key of the field that it is about, if that is clear."""
    found, keys = [], [field["key"] for field in form]
    for line in filter(None, map(str.strip, message.splitlines())):
        whole, lead = line, re.match(r"([a-z_.]+): ", line)
        table = f"{lead[1]}." if lead and lead[1] not in keys else ""
        # The first key that it names: in full, or bare within the table that it begins with.
        places = {
            key: named.start()
            for key in keys
            if "." in key or line.startswith(key)
            if (named := re.search(rf"(?<![\w.]){re.escape(key.removeprefix(table))}\b", line))
            if not (table and named[0] == "method" and " needs " in line)
        }
        files = (f["key"] for f in form if _FILE.fullmatch(name := f["typed"][0]) and name in line)
        key = min(places, key=lambda each: places[each]) if places else next(files, None)
        if key and lead and lead[1] in (key, key.partition(".")[0]):
            line = line[lead.end() :]
        if key:  # A box needs no quotes.
            line = line.replace(" in quotes", "").replace(", without quotes", "")
        found.append({"key": key, "message": line, "whole": whole})
    return found


def _shown(field: Field, value: Any) -> list[str]:
    def item(each: Any) -> str:
        return each if isinstance(each, str) else tomlkit.item(each).as_string()

    if value is None:
        boxes = []
    elif isinstance(value, list) and len(value) <= len(field.hints) > 1:
        boxes = list(map(item, value))
    elif isinstance(value, list):
        boxes = [", ".join(map(item, value))]
    else:
        boxes = [(field.kind == "choice" and spelt(value, field.choices)) or item(value)]
    return boxes + [""] * (len(field.hints) - len(boxes))


def _value(field: Field, typed: list[str]) -> Any:
    if not any(typed):
        return None
    if field.key == "name":
        return typed[0]
    if field.kind == "list":
        return _list(field, typed[0])
    items = [_number(each) if field.kind == "number" else each.strip('"') for each in typed]
    return items[0] if len(items) == 1 or (field.key in _ONE_WILL_DO and not typed[1]) else items


def _number(typed: str) -> int | float | str:
    """As it was typed if it is none, or if its comma might mark thousands."""
    number = plain_typography(typed)
    if _COMMA_DECIMAL.fullmatch(number) and not re.fullmatch(r"[-+]?[1-9]\d*,\d{3}", number):
        number = number.replace(",", ".")
    if re.fullmatch(r"[-+]?[0-9]{1,15}", number):
        return int(number)
    is_float = re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,2})?", number, re.I)
    return float(number) if is_float else typed


def _list(field: Field, typed: str) -> Any:
    text = plain_typography(typed)
    if re.search(r"\d,\d", text) and re.search(r"[,;\d]\s+[-+\d]|;", text) and "[" not in text:
        raise InputError(f"{field.key}: use a point for decimals, and a comma between values.")
    if "[" in text:
        try:
            items = tomllib.loads(f"items = [{text}]")["items"]
        except (ValueError, RecursionError):
            return typed
        return items[0] if len(items) == 1 and field.key != "taper.nulls" else items
    numbers = list(map(_number, filter(None, re.split(r"[\s,;]+", text))))
    if not any(isinstance(each, str) for each in numbers):
        return numbers
    items = [_number(each.strip().strip('"')) for each in text.split(",") if each.strip()]
    return items if len(items) > 1 else typed


def _at_least(text: str, path: list[str], value: Any) -> str:
    """Give a key that is missing a value."""
    return text if value_at(text, path) is not None else with_value(text, path, value)


def _suiting_the_method(text: str, path: Path) -> str:
    tables = parse_tables(text, path)
    taper = tables.get("taper", {})
    if "method" not in taper:
        return with_value(text, ["taper"], None)
    keys, method = taper_keys(tables), METHODS.get(taper["method"])
    if method and "sidelobe" not in method.keys and not {"window", "base"} & taper.keys():
        keys = [key for key in keys if key != "sidelobe"]
    for key in taper.keys() - {"method", "steer", "y", *keys}:
        text = with_value(text, ["taper", key], None)
    for name in (taper["method"], taper.get("window"), taper.get("base")):
        needs = METHODS[name].needs.split() if name in METHODS else []
        starter = next((key for key in needs if key in _STARTERS), None)
        if starter and not taper.keys() & needs:
            text = with_value(text, ["taper", starter], _STARTERS[starter])
    return text


def _suiting_the_radiator(text: str, path: Path, kind: str | None) -> str:
    if kind is None:
        return with_value(text, ["radiator"], None)
    for key in parse_tables(text, path)["radiator"].keys() - {"kind"}:
        if (key in ("feed", "width")) == (kind == "own"):
            text = with_value(text, ["radiator", key], None)
    return text
