"""Excellon drill files: the plated holes and slots."""

import math
import re

import numpy as np
import shapely

from feednet.board.imports.shapes import Budget, Drawing, Point
from instruments.errors import InputError
from instruments.readers.text import shown

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_PLACE = rf"(?:X({_NUMBER}))?(?:Y({_NUMBER}))?"
_MOVE = re.compile(rf"(?:G0?([01])|R(\d+))?{_PLACE}(G85{_PLACE})?(?:F\d+)?")
_TOOL = re.compile(rf"T(\d+)((?:[BCFHSZ]{_NUMBER})*)")
_NO_EFFECT = re.compile(r"%|M(48|95|47.*|06|09)|G(90|40)|(FMAT|VER|ATC|DETECT|TCST),.*|ICI,OFF|")


def read_excellon(text: str, name: object) -> Drawing:
    drill = _Drill()
    for number, line in enumerate(text.split("\n"), 1):
        command, _, comment = "".join(line.upper().split()).partition(";")
        try:
            drill.comment(comment)
            if command in ("M30", "M00"):
                return Drawing(shapely.Polygon(), circles=drill.holes)
            drill.command(command)
        except InputError as error:
            raise InputError(f"{name}, line {number}: {error}") from None
    raise InputError(f"{name} stops before its closing M30, so it was cut short. Write it again.")


class _Drill:
    def __init__(self) -> None:
        self.holes: list[tuple[float, float, float]] = []
        self._budget = Budget()
        self._mm: float | None = None
        self._digits: tuple[int, int] | None = None
        self._zeros = ""
        self._plated = True
        self._tools: dict[int, tuple[float, bool]] = {}
        self._tool = 0
        self._point: Point = (0.0, 0.0)
        self._routing = self._down = False

    def comment(self, text: str) -> None:
        """The format of the numbers, and the plating, are told only in comments."""
        if found := re.search(r"FORMAT=\{?(\d):(\d)", text):
            self._digits = int(found[1]), int(found[2])
        if found := re.search(r"(?:TYPE=|FUNCTION,)(NON_?)?PLATED", text):
            self._plated = not found[1]

    def command(self, command: str) -> None:
        unit, *options = command.split(",")
        if unit in ("METRIC", "M71", "INCH", "M72"):
            self._mm = 1.0 if unit in ("METRIC", "M71") else 25.4
            for option in options:
                if found := re.fullmatch(r"(0+)\.(0+)", option):
                    self._digits = len(found[1]), len(found[2])
                else:
                    self._zeros = option
        elif found := _TOOL.fullmatch(command):
            self._tool = int(found[1])
            if size := re.search(f"C({_NUMBER})", found[2]):
                self._tools[self._tool] = float(size[1]), self._plated
        elif command in ("G05", "G81"):
            self._routing = False
        elif command in ("M15", "M16", "M17"):
            self._down = command == "M15"
        elif _NO_EFFECT.fullmatch(command):
            pass
        elif found := _MOVE.fullmatch(command):
            self._move(*found.groups())
        else:
            raise InputError(
                f"{shown(command)} isn't supported. Write the drill file as Excellon, with "
                "absolute coordinates and straight slots."
            )

    def _move(self, mode: str, repeats: str, x: str, y: str, slot: str, *to: str) -> None:
        start = self._point
        self._routing |= bool(mode)
        if repeats:
            self._budget.spend(20 * int(repeats))
            step = self._place(x, y, (0.0, 0.0))
            for _ in range(int(repeats)):
                self._point = self._point[0] + step[0], self._point[1] + step[1]
                self._cut(self._point)
            return
        self._point = self._place(x, y, start)
        if slot:
            start, self._point = self._point, self._place(to[0], to[1], self._point)
            self._cut(start)
        elif not self._routing:
            self._cut(self._point)
        elif self._down and mode != "0":
            self._cut(start)

    def _cut(self, start: Point) -> None:
        """From `start` to the present point. A slot becomes a row of holes."""
        if self._tool not in self._tools:
            raise InputError(f"tool T{self._tool} has no diameter. Write the file with its header.")
        size, plated = self._tools[self._tool]
        if plated and (diameter := size * self._unit()) > 0:
            count = math.ceil(math.dist(start, self._point) / diameter) + 1
            self._budget.spend(20 * count)
            self.holes += [(x, y, diameter) for x, y in np.linspace(start, self._point, count)]

    def _unit(self) -> float:
        if self._mm is None:
            raise InputError("the file says neither METRIC nor INCH. Write it with its header.")
        return self._mm

    def _place(self, x: str | None, y: str | None, otherwise: Point) -> Point:
        return self._length(x) if x else otherwise[0], self._length(y) if y else otherwise[1]

    def _length(self, text: str) -> float:
        if "." in text or not text.strip("+-0"):
            return float(text) * self._unit()
        count = len(text.lstrip("+-"))
        # Inches are 2.4 by custom. Millimetres may be 3.2, 3.3, 4.2, 4.3 or 4.4.
        digits = self._digits or ((2, 4) if self._unit() > 1 else None)
        if digits is None or not (self._zeros or count == sum(digits)):
            raise InputError(
                f"the file doesn't say where the decimal point of {text} lies. Write it again "
                "with decimal coordinates."
            )
        decimals = count - digits[0] if self._zeros == "LZ" else digits[1]
        return float(text) / 10.0**decimals * self._unit()
