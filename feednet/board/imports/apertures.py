"""Gerber's apertures as shapes about the origin: the four standard ones, and macros."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from feednet.board.imports.shapes import disc, filled, painted, stroke
from instruments.errors import InputError
from instruments.readers.text import shown

_TOKEN = re.compile(r"\$\d+|(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?|.")


def standard(kind: str, values: Sequence[float], mm: float) -> BaseGeometry:
    """`mm` is the size of the file's unit."""
    sizes = [value * mm for value in values]
    if kind == "C":
        shape, hole = disc((0, 0), sizes[0]), sizes[1:]
    elif kind == "P":
        shape, hole = _regular(int(values[1]), (0, 0), sizes[0]), sizes[3:]
        shape = affinity.rotate(shape, values[2] if len(values) > 2 else 0, origin=(0, 0))
    else:
        (width, height), hole = (sizes * 2)[:2], sizes[2:]
        reach = np.array([max(width - height, 0), max(height - width, 0)]) / 2
        rounded = kind == "O"
        shape = stroke([-reach, reach], min(width, height)) if rounded else _box(width, height)
    if hole:
        shape -= _box(*hole[:2]) if len(hole) > 1 else disc((0, 0), hole[0])
    return shape


def macro(body: Sequence[str], values: Sequence[float], mm: float) -> BaseGeometry:
    variables = {f"${number}": value for number, value in enumerate(values, 1)}
    coats = []
    for statement in body:
        if re.match(r"0(?![\d.,])", statement):
            continue
        name, _, formulas = "".join(statement.upper().split()).rpartition("=")
        numbers = [_Formula(each, variables).value() for each in formulas.split(",") if each]
        if name:
            variables[name] = numbers[0]
        else:
            coats.append(_primitive(int(numbers[0]), numbers[1:], mm))
    return painted(coats)


def _primitive(code: int, values: list[float], mm: float) -> tuple[bool, BaseGeometry]:
    # Some writers leave out a rotation of zero.
    values = [*values, 0.0]
    size = [value * mm for value in values]
    match code:
        case 1:
            shape, turn = disc((size[2], size[3]), size[1]), values[4]
        case 2 | 20:
            line = shapely.LineString([size[2:4], size[4:6]])
            shape, turn = line.buffer(size[1] / 2, cap_style="flat"), values[6]
        case 21:
            shape, turn = affinity.translate(_box(*size[1:3]), *size[3:5]), values[5]
        case 22:
            shape = shapely.box(size[3], size[4], size[3] + size[1], size[4] + size[2])
            turn = values[5]
        case 4:
            last = 4 + 2 * int(values[1])
            shape, turn = filled(np.reshape(size[2:last], (-1, 2))), values[last]
        case 5:
            shape, turn = _regular(int(values[1]), (size[2], size[3]), size[4]), values[5]
        case 7:
            outer, inner, gap = size[2:5]
            cross = _box(2 * outer, gap) | _box(gap, 2 * outer)
            thermal = disc((0, 0), outer) - disc((0, 0), inner) - cross
            shape, turn = affinity.translate(thermal, *size[:2]), values[5]
        case _:
            name = "the moiré target" if code == 6 else f"number {code}"
            raise InputError(f"the macro's primitive, {name}, isn't supported. Plot without it.")
    return code == 7 or values[0] != 0, affinity.rotate(shape, turn, origin=(0, 0))


def _box(width: float, height: float) -> BaseGeometry:
    if width <= 0 or height <= 0:
        return shapely.Polygon()
    return shapely.box(-width / 2, -height / 2, width / 2, height / 2)


def _regular(corners: int, centre: tuple[float, float], diameter: float) -> BaseGeometry:
    if not 3 <= corners <= 360:
        raise InputError(f"a polygon can't have {corners} corners.")
    angles = np.arange(corners) * 2 * math.pi / corners
    return filled(centre + diameter / 2 * np.column_stack([np.cos(angles), np.sin(angles)]))


class _Formula:
    """A macro's arithmetic: + - X / and brackets. A variable that was never set is zero."""

    def __init__(self, text: str, variables: Mapping[str, float]) -> None:
        self._text, self._variables = text, variables
        self._tokens = ["", *reversed(_TOKEN.findall(text))]

    def value(self) -> float:
        value = self._sum()
        if self._tokens != [""] or not math.isfinite(value):
            raise InputError(f"the macro's formula {shown(self._text)} can't be read.")
        return value

    def _sum(self) -> float:
        value = self._product()
        while self._tokens[-1] in ("+", "-"):
            value += self._product()
        return value

    def _product(self) -> float:
        value = self._factor()
        while self._tokens[-1] in ("X", "/"):
            value = value * self._factor() if self._tokens.pop() == "X" else value / self._factor()
        return value

    def _factor(self) -> float:
        token = self._tokens.pop()
        if token in ("+", "-"):
            return self._factor() * (1 if token == "+" else -1)
        if token == "(":
            value = self._sum()
            return value if self._tokens.pop() == ")" else math.nan
        return self._variables.get(token, 0.0) if token.startswith("$") else float(token)
