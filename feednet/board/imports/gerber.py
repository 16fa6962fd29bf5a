"""Gerber RS-274X and X2, with the older syntax that tools still write.

A command that isn't understood is an error, never passed over. That is why gerbonara isn't used:
its version 1.5 drops step-and-repeat, incremental coordinates and aperture transformations.
"""

import math
import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely
from shapely import affinity
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from feednet.board.imports import apertures
from feednet.board.imports.shapes import Budget, Drawing, Point, arc, filled, painted, stroke
from instruments.errors import InputError
from instruments.readers.text import shown
from synthesis.types import Reals

_COMMAND = re.compile(r"\s*(?:(G0*4(?!\d)[^*]*)\*|%([^%]*)%|([^*%]*)\*)")
_FIELD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))")
_FORMAT = re.compile(r"FS([LTD]?)([AI]?)(?:[NG]\d)*X(\d)(\d)Y(\d)(\d)(?:[DMZ]\d+)*")
_NO_EFFECT = re.compile(r"(IN|LN|PF|TO|IC).*|ASAXBY|IPPOS|IR0*|(MI|OF|IO)([AB][-+]?[0.]+)*")
_UNSUPPORTED = {
    "IP": "a negative image",
    "AS": "swapping the axes",
    "MI": "mirroring the image",
    "IR": "rotating the image",
    "OF": "an offset of the image",
    "IO": "an offset of the image",
    "SF": "scaling the image",
    "IJ": "justifying the image",
    "KO": "a knockout",
    "IF": "including another file",
}
_OFF_CIRCLE_MM = 0.05

Coat = tuple[bool, BaseGeometry]


class _Aperture(NamedTuple):
    coats: list[Coat]
    """One, except in a block."""
    diameter: float | None = None
    """Of a round one."""
    is_profile: bool = False


def read_gerber(text: str, name: object) -> Drawing:
    plotter = _Plotter()
    for position, extended, command in _commands(text, name):
        try:
            (plotter.extended if extended else plotter.word)(command)
        except InputError as error:
            problem = str(error)
        except (ValueError, LookupError, ArithmeticError, RecursionError, ShapelyError):
            problem = f"{shown(command)} isn't valid Gerber. Plot the file again, as RS-274X."
        else:
            if plotter.ended:
                return plotter.finish()
            continue
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{name}, line {line}: {problem}")
    raise InputError(f"{name} stops before its closing M02, so it was cut short. Plot it again.")


def _commands(text: str, name: object) -> Iterator[tuple[int, bool, str]]:
    """Each command with its place, and whether it stood between % signs."""
    position = 0
    while found := _COMMAND.match(text, position):
        comment, block, word = found.groups()
        start, position = found.start(found.lastindex or 0), found.end()
        if comment:
            if "#@!" in comment:
                yield start, True, "TX" + comment.partition("#@!")[2].strip().lstrip("%")
        elif block is None:
            yield start, False, "".join(word.split()).upper()
        else:
            parts = [part.strip() for part in block.replace("\n", "").split("*")]
            for index, part in enumerate(parts):
                if part.startswith("AM"):
                    yield start, True, "*".join(filter(None, parts[index:]))
                    break
                if part and not part.startswith("G04"):
                    yield start, True, part
    if text[position:].strip() == "M02":
        yield position, False, "M02"


class _Plotter:
    """The state that Gerber's commands change, and the image that they draw."""

    def __init__(self) -> None:
        self.ended = False
        self._drawing = Drawing(shapely.Polygon())
        self._budget = Budget()
        self._mm: float | None = None
        self._digits: dict[str, tuple[int, int]] = {}
        self._trailing = self._incremental = False
        self._macros: dict[str, list[str]] = {}
        self._apertures: dict[int, _Aperture] = {}
        self._selected: int | None = None
        self._is_profile = False
        self._point: Point = (0.0, 0.0)
        self._mode, self._operation, self._one_quadrant = 1, 2, False
        self._dark, self._mirror, self._turn_deg, self._scale = True, "N", 0.0, 1.0
        self._contour: list[Reals] | None = None
        self._coats: list[Coat] = []
        self._blocks: list[tuple[int, list[Coat]]] = []
        self._repeat: tuple[list[Point], int, int, int] | None = None

    def finish(self) -> Drawing:
        self._drawing.areas = painted(self._coats)
        return self._drawing

    def extended(self, command: str) -> None:
        code, rest = command[:2], command[2:]
        if code == "AM":
            name, *body = rest.split("*")
            self._macros[name.strip()] = body
        elif code in ("TF", "TA", "TD", "TX"):
            self._attribute(rest if code == "TX" else command)
        else:
            self._parameter(code, "".join(rest.split()))

    def _parameter(self, code: str, rest: str) -> None:
        if found := _FORMAT.fullmatch(code + rest):
            self._trailing, self._incremental = found[1] == "T", found[2] == "I"
            x, y = (int(found[3]), int(found[4])), (int(found[5]), int(found[6]))
            self._digits = {"X": x, "I": x, "Y": y, "J": y}
        elif code == "MO":
            self._mm = {"MM": 1.0, "IN": 25.4}[rest]
        elif code == "AD":
            self._define(rest)
        elif code == "LP":
            self._dark = {"D": True, "C": False}[rest]
        elif code == "LM" and rest in ("N", "X", "Y", "XY"):
            self._mirror = rest
        elif code == "LR":
            self._turn_deg = _finite(rest)
        elif code == "LS":
            self._scale = _finite(rest)
        elif code == "SR":
            self._step_and_repeat({key: float(value) for key, value in _fields(rest)})
        elif code == "AB" and rest:
            self._blocks.append((int(rest.removeprefix("D")), self._coats))
            self._coats = []
        elif code == "AB":
            number, outer = self._blocks.pop()
            self._apertures[number], self._coats = _Aperture(self._coats), outer
        elif code == "SF" and all(float(value) == 1 for _, value in _fields(rest)):
            pass
        elif not _NO_EFFECT.fullmatch(code + rest):
            raise InputError(
                f"{_UNSUPPORTED[code]} (%{code}) isn't supported. Plot the layer without it."
            )

    def _attribute(self, command: str) -> None:
        name, _, value = command.partition(",")
        fields = value.split(",")
        if name == "TF.FileFunction":
            self._drawing.function = value
        elif name == "TF.FilePolarity" and value == "Negative":
            self._drawing.function += ",Negative"
        elif name == "TF.ProjectId" and re.fullmatch("[0-9a-f]{8}", fields[-1]):
            self._drawing.design_id = fields[-1]
        elif name in ("TA.AperFunction", "TD", "TD.AperFunction"):
            self._is_profile = fields[0] == "Profile"

    def _unit(self) -> float:
        if self._mm is None:
            raise InputError("the file names no unit (%MO). Plot it again, as RS-274X.")
        return self._mm

    def _define(self, text: str) -> None:
        found = re.fullmatch(r"D(\d+)([^,]+),?(.*)", text)
        if not found:
            raise ValueError(text)
        number, kind, listed = found.groups()
        values = [_finite(each) for each in listed.upper().split("X") if each]
        if kind in self._macros:
            shape = apertures.macro(self._macros[kind], values, self._unit())
        elif kind in ("C", "R", "O", "P"):
            shape = apertures.standard(kind, values, self._unit())
        else:
            raise InputError(f"the macro {shown(kind)} was never defined. Plot the file again.")
        diameter = values[0] * self._unit() if kind == "C" else None
        self._apertures[int(number)] = _Aperture([(True, shape)], diameter, self._is_profile)

    def _step_and_repeat(self, fields: dict[str, float]) -> None:
        drawing = self._drawing
        if self._repeat:
            steps, coat, path, circle = self._repeat
            coats, paths = self._coats[coat:], drawing.strokes[path:]
            circles = drawing.circles[circle:]
            for x, y in steps[1:]:
                for dark, shape in coats:
                    self._lay(dark, affinity.translate(shape, x, y))
                drawing.strokes += [np.add(each, (x, y)) for each in paths]
                drawing.circles += [(a + x, b + y, size) for a, b, size in circles]
        self._repeat = None
        columns, rows = (int(fields.get(key, 1)) for key in "XY")
        if columns * rows > 1:
            self._budget.spend(20 * columns * rows)
            across, up = (fields.get(key, 0) * self._unit() for key in "IJ")
            steps = [(i * across, j * up) for i, j in product(range(columns), range(rows))]
            self._repeat = steps, len(self._coats), len(drawing.strokes), len(drawing.circles)

    def word(self, command: str) -> None:
        coordinates: dict[str, float] = {}
        operation = None
        for letter, value in _fields(command):
            if letter in "XYIJ":
                coordinates[letter] = self._length(letter, value)
            elif letter == "G":
                self._set_mode(int(value))
            elif letter == "D" and int(value) >= 10:
                self._selected = int(value)
            elif letter == "D" and int(value) in (1, 2, 3):
                operation = self._operation = int(value)
            elif letter == "M" and int(value) in (0, 2, 30):
                self._end()
            elif letter != "N" and (letter, int(value)) != ("M", 1):
                raise ValueError(command)
        if coordinates or operation == 3:
            self._operate(coordinates)
        elif operation == 2:
            self._close_contour()

    def _end(self) -> None:
        if self._contour is not None or self._blocks:
            raise InputError("the file ends inside a region or a block. Plot it again.")
        self._step_and_repeat({})
        self.ended = True

    def _length(self, letter: str, value: str) -> float:
        if not self._digits:
            raise InputError(
                "a coordinate comes before the format (%FS). The obsolete RS-274-D isn't "
                "supported: plot the layer as RS-274X."
            )
        if "." in value:
            return _finite(value) * self._unit()
        whole, decimals = self._digits[letter]
        if self._trailing:
            decimals = len(value.lstrip("+-")) - whole
        return float(int(value) / 10**decimals * self._unit())

    def _set_mode(self, code: int) -> None:
        if code in (1, 2, 3):
            self._mode = code
        elif code in (36, 37):
            self._close_contour()
            self._contour = [] if code == 36 else None
        elif code in (70, 71):
            self._mm = 25.4 if code == 70 else 1.0
        elif code in (74, 75):
            self._one_quadrant = code == 74
        elif code in (90, 91):
            self._incremental = code == 91
        elif code not in (54, 55):
            raise InputError(f"the code G{code:02} isn't supported. Plot the layer as RS-274X.")

    def _operate(self, given: dict[str, float]) -> None:
        start = self._point
        if self._incremental:
            end = start[0] + given.get("X", 0), start[1] + given.get("Y", 0)
        else:
            end = given.get("X", start[0]), given.get("Y", start[1])
        self._point = end
        if self._operation == 2:
            self._close_contour()
        elif self._operation == 3:
            self._flash(end)
        else:
            offset = given.get("I", 0.0), given.get("J", 0.0)
            curved = self._mode != 1 and any(offset)
            path = self._arc(start, end, offset) if curved else np.array([start, end])
            if self._contour is None:
                self._draw(path)
            else:
                self._budget.spend(len(path))
                self._contour.append(path[bool(self._contour) :])

    def _arc(self, start: Point, end: Point, offset: Point) -> Reals:
        """In the old single-quadrant mode the offset has no signs, so each is tried."""
        sense = 1 if self._mode == 3 else -1
        options = []
        for across, up in product((1, -1), repeat=2) if self._one_quadrant else [(1, 1)]:
            centre = start[0] + across * offset[0], start[1] + up * offset[1]
            first, last = (math.atan2(y - centre[1], x - centre[0]) for x, y in (start, end))
            angle = sense * (last - first) % math.tau
            if math.dist(start, end) < 1e-9:
                angle = 0 if self._one_quadrant else math.tau
            if angle < 0.55 * math.pi or not self._one_quadrant:
                miss = abs(math.dist(start, centre) - math.dist(end, centre))
                options.append((miss, centre, sense * angle))
        miss, centre, angle = min(options, default=(math.inf, start, 0.0))
        if miss > _OFF_CIRCLE_MM:
            raise InputError(
                "an arc's ends don't lie on one circle. The file may lack its G74 or G75: plot it "
                "again, or with arcs as lines."
            )
        return arc(start, end, centre, angle)

    def _close_contour(self) -> None:
        if self._contour:
            points = np.concatenate(self._contour)
            self._lay(self._dark, filled(points))
            self._contour = []

    def _aperture(self) -> _Aperture:
        if self._selected not in self._apertures:
            which = f"aperture D{self._selected}" if self._selected else "an aperture"
            raise InputError(f"{which} is needed but was never defined. Plot the file as RS-274X.")
        return self._apertures[self._selected]

    def _transformed(self, shape: BaseGeometry, to: Point) -> BaseGeometry:
        x, y = (self._scale * (-1 if axis in self._mirror else 1) for axis in "XY")
        cos, sin = math.cos(math.radians(self._turn_deg)), math.sin(math.radians(self._turn_deg))
        return affinity.affine_transform(shape, [x * cos, -y * sin, x * sin, y * cos, *to])

    def _flash(self, point: Point) -> None:
        aperture = self._aperture()
        for dark, shape in aperture.coats:
            self._lay(dark == self._dark, self._transformed(shape, point))
        if aperture.diameter:
            self._drawing.circles.append((*point, aperture.diameter * self._scale))

    def _draw(self, path: Reals) -> None:
        aperture = self._aperture()
        self._drawing.strokes.append(path)
        # Some tools plot the board's edge on each layer, where it would join all the ports.
        if aperture.is_profile:
            return
        if aperture.diameter is not None:
            self._lay(self._dark, stroke(path, aperture.diameter * self._scale))
            return
        pen = self._transformed(painted(aperture.coats), (0, 0))
        if pen.convex_hull.area > 1.001 * pen.area:
            raise InputError("drawing with a hollow or concave aperture isn't supported.")
        corners = shapely.get_coordinates(pen)
        for start, end in pairwise(path):
            swept = shapely.multipoints(np.vstack([corners + start, corners + end]))
            self._lay(self._dark, swept.convex_hull)

    def _lay(self, dark: bool, shape: BaseGeometry) -> None:
        self._budget.spend(20 + shapely.get_num_coordinates(shape))
        if shape.area > 0:
            self._coats.append((dark, shape))


def _fields(command: str) -> list[tuple[str, str]]:
    if _FIELD.sub("", command):
        raise ValueError(command)
    return _FIELD.findall(command)


def _finite(text: str) -> float:
    if not abs(value := float(text)) < 1e9:
        raise ValueError(text)
    return value
