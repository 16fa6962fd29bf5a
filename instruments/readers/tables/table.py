"""A table's columns as numbers, with their units and their faults."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from instruments.errors import InputError
from instruments.questions import Question, ask, offer
from instruments.readers import limits
from instruments.readers.tables import units, vocabulary
from instruments.readers.tables.rows import Row, Sheet, quantity
from instruments.readers.text import listed, shown
from synthesis.types import Complexes, Reals

ELEMENT = (
    r"^(elements?|elem|el|outputs?|out|port|antenna|channel|index|idx|number|no|nr|n|i|#|source)"
    r"( (no|nr|number|index|id|name|n|#))?$"
)
FREQUENCY = (
    r"^((cw|test|rf|tx|rx|cent(er|re)|signal|measurement) )?(freq\w*|f|f0|fc|stimulus)"
    r"( (in )?[kmg]?hz)?$|^(rf )?[kmg]?hz$"
)
PHASE = r"\b(phases?|phs|pha|arg|fase|faza|фаза|相位|位相)\b"
DELAY = (
    r"^(?!.*(\b(deg|degs|degrees?|rad|radians?|db)\b|°))"
    r"(.*\b(ps|ns|[uμ]s)\b|(?!.*\bphase\b).*\b(delays?|ttd)\b|.*\b(delay|lag|time) (in )?m?s$)"
)
"""By its unit, or by its name unless that makes it a phase, as in `Phase delay (deg)`."""
ANGLE = r"\b(angles?|ang|theta|θ|phi|φ|azimuth|az|elevation|direction)\b|^(deg|degrees|°)$"

MISSPELT_NUMBER = re.compile(r"\(\d[\d.,]*\)|\d[\d.,]*-|[-+]?\d{1,3}([ ,.']\d{3})+([.,]\d+)?")
"""As in accounts: with thousands separators, or negative by brackets or a trailing minus."""

_BLANK = re.compile(r"-+|n/?a|none|nan|free|\+?inf", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    names: list[str]
    """Empty where there is no header."""
    rows: list[Row]
    above: list[Row]
    """The titles, settings and comments since the table before."""
    named_up_to: float = math.inf
    """From this column on the names are not the file's, but those of the columns' usual order."""

    @cached_property
    def values(self) -> Reals:
        width = max(len(self.names), *(len(row.values) for row in self.rows))
        limits.check(len(self.rows) * width, limits.CELLS, "cells", self.sheet.path)
        values = np.full((len(self.rows), width), np.nan)
        for target, row in zip(values, self.rows, strict=True):
            target[: len(row.values)] = row.values
        return values

    @cached_property
    def _texts(self) -> dict[int, dict[int, str]]:
        columns: dict[int, dict[int, str]] = {}
        for index, row in enumerate(self.rows):
            for column, text in row.texts.items():
                columns.setdefault(column, {})[index] = text
        return columns

    @cached_property
    def _found(self) -> dict[tuple[str, str | None], list[int]]:
        return {}

    def texts(self, column: int) -> dict[int, str]:
        """A column's cells that are more than a bare number, by row."""
        return self._texts.get(column, {})

    def filled(self) -> list[int]:
        """The columns that hold a number, or one that is misspelt."""
        filled = np.count_nonzero(~np.isnan(self.values), axis=0) > 0
        for column, texts in self._texts.items():
            filled[column] |= any(MISSPELT_NUMBER.fullmatch(text[:200]) for text in texts.values())
        return np.flatnonzero(filled).tolist()

    def with_roles(self, roles: dict[int, str]) -> "Table":
        names = [roles.get(column, "") for column in range(self.values.shape[1])]
        return replace(self, names=names, named_up_to=0)

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def label(self, column: int) -> str:
        named = self.name(column) and column < self.named_up_to
        return f"column {shown(self.name(column)) if named else column + 1}"

    def heading(self, column: int) -> str:
        """Its name in the file, or else its number."""
        return (column < self.named_up_to and self.name(column)[:100]) or self.label(column)

    def error(self, message: str, row: int | None = None) -> InputError:
        return self.sheet.error(message, None if row is None else self.rows[row].line)

    def lacks(self, what: str, example: str) -> InputError:
        found = f"its columns are {listed(map(shown, self.names))}" if self.names else "no header"
        return self.error(f"it has no column of {what} ({found}). Name one such as {example}.")

    def find(self, pattern: str, without: str | None = None) -> list[int]:
        """The columns whose names, as lower-case words, match."""
        if (pattern, without) not in self._found:
            self._found[pattern, without] = [
                column
                for column, name in enumerate(map(units.spaced, self.names))
                if re.search(pattern, name) and not (without and re.search(without, name))
            ]
        return self._found[pattern, without]

    def only(self, columns: Sequence[int], what: str) -> int | None:
        if len(columns) > 1:
            names = listed(shown(self.name(column)) for column in columns)
            raise self.error(f"{names} could each be the {what}. Remove or rename all but one.")
        return columns[0] if columns else None

    def numbers(
        self,
        column: int,
        allowed: units.Units | None = None,
        default: float | None = 1.0,
        *,
        blanks: bool = False,
    ) -> Reals:
        """A column, scaled by the unit in each cell, else that in its name, else `default`."""
        allowed = allowed or {}
        values = self.values[:, column].copy()
        named = [unit for unit in units.units_in(self.name(column)) if unit in allowed]
        scale = np.full(len(values), allowed[named[0]] if named else (default or np.nan))
        for row, text in self.texts(column).items():
            found = quantity(text)
            if found and found[1] in allowed:
                scale[row] = allowed[found[1]]
            elif "db" in allowed and re.fullmatch(r"-(inf|infinity|∞)( ?db)?", text.lower()):
                values[row] = units.FLOOR_DB
            elif not (blanks and _BLANK.fullmatch(text)):
                fault = "has a unit that doesn't fit" if found else "is not a number"
                remedy = "Correct it."
                if MISSPELT_NUMBER.fullmatch(text[:200]):
                    remedy = "Put a minus sign in front, and use no thousands separators."
                raise self.error(f"{shown(text)} in {self.label(column)} {fault}. {remedy}", row)
        empty = np.isnan(values)
        if empty.any() and not blanks:
            formula = ", or recalculate its formula and save" if self.sheet.name else ""
            self.refuse(empty, column, f"holds no number. Fill it in{formula}.")
        self.refuse(np.abs(values) > 1e18, column, "is impossibly large. Correct it.")
        if np.isnan(scale[~empty]).any():
            choices = listed(list(allowed), 6).partition(" and ")[0]
            raise self.error(
                f"{self.label(column)} has no unit. Put it in the header, in brackets: {choices}."
            )
        return values * scale

    def refuse(self, wrong: NDArray[np.bool_], column: int, message: str) -> None:
        if wrong.any():
            raise self.error(f"the cell in {self.label(column)} {message}", int(np.argmax(wrong)))

    def degrees(self, column: int, *, blanks: bool = False) -> Reals:
        """Bare numbers are degrees, unless they look like radians."""
        values = self.numbers(column, units.ANGLE, blanks=blanks)
        named = set(units.units_in(self.name(column)))
        typed = np.nan_to_num(self.values[:, column])
        # Unwrapped radians can be large, but are not all whole numbers then.
        whole = np.abs(typed).max() > 7 and np.all(typed == typed.round())
        if whole and any(units.ANGLE.get(unit, 0) > 1 for unit in named):
            raise self.error(
                f"{self.label(column)} holds whole numbers up to {np.abs(typed).max():g}, which "
                "look like degrees. If they are, write (deg) in its name."
            )
        if named & set(units.ANGLE) or len(self.texts(column)) == len(values):
            return values
        size = np.abs(np.nan_to_num(values))
        fine = np.any(np.abs(size - size.round(2)) > 1e-9) or np.isin(size, (1.57, 3.14)).any()
        foreign = named & {"turns", "cycles", "grad", *units.WAVELENGTHS, *units.LENGTH, "ps", "ns"}
        if foreign or (1 < size.max() < 6.3 and fine):
            raise self.error(
                f"{self.label(column)} may not be in degrees. Give its unit in a header, as (deg) "
                "or (rad)."
            )
        return values

    def frequencies(self, column: int) -> Reals:
        # Analysers leave out the unit when it is Hz, and no other unit gives such large numbers.
        in_hertz = np.nan_to_num(self.values[:, column]).max() > 1e6
        return self.numbers(column, units.FREQUENCY, 1.0 if in_hertz else None)

    def stated_kind(self, column: int) -> str | None:
        """`db`, `power` or `amplitude`, by the cells' units or else the column's name."""
        for text in self.texts(column).values():
            if (found := quantity(text)) and (kind := units.unit_kind(found[1])):
                return kind
        return units.level_kind(self.name(column))

    def kind(self, column: int, given: str | None, remedy: str) -> str:
        """What a column of levels holds, by the file or else by the user: never a guess."""
        stated = self.stated_kind(column)
        # Instruments call a level in dB "amplitude" or "power" too.
        if given and stated and given != stated and given != "db":
            raise self.error(
                f"{self.label(column)} holds {stated.replace('db', 'dB')}, but {given} was asked "
                "for. Correct the header or the option."
            )
        kind = given or stated
        if kind is None:
            raise InputError(f"{self._unknown_kind(column)} {remedy}")
        return kind

    def measured_kind(self, column: int, given: str | None, remedy: str) -> str:
        """`kind` in a measurement, where `level_unit` answers for a file that doesn't say."""
        if given or self.stated_kind(column) is None:
            offer(Question("level_unit", taken=given))
        if not (given or self.stated_kind(column)):
            raise ask("level_unit", self._unknown_kind(column), remedy)
        return self.kind(column, given, remedy)

    def _unknown_kind(self, column: int) -> InputError:
        label = self.label(column)
        return self.error(f"{label} doesn't say whether it holds amplitude, power or dB.")

    def counts_down(self, column: int) -> bool:
        return column in self.find(vocabulary.any_of(vocabulary.LOSS))

    def levels(self, column: int, kind: str, *, blanks: bool = False) -> Reals:
        """In the unit `kind`. A loss or an attenuation in dB comes back as a gain."""
        values = self.numbers(column, units.LEVELS[kind], blanks=blanks)
        if kind == "power":
            self.refuse(values < 0, column, "is a negative power. If it is dB, add (dB) above it.")
        if kind == "db":
            if self.counts_down(column):
                if np.any(values < 0) and not np.any(values > 0):
                    raise self.error(
                        f"{self.label(column)} is negative, which for a loss means gain. Make the "
                        "losses positive, or name the column 'Gain (dB)'."
                    )
                values = -values
            self.refuse(values > 400, column, "is too large for dB. Check its unit.")
        return values

    def complexes(self, column: int) -> Complexes:
        cells = self.values[:, column].astype(complex)
        for row, text in self.texts(column).items():
            cells[row] = parse_complex(text)
        self.refuse(~(np.abs(cells) < 1e18), column, "is not a complex number. Correct it.")
        return cells

    def element_of_rows(self, column: int) -> Reals:
        """From cells such as 3, E3 or Port3:1."""
        numbers = self.values[:, column].copy()
        for row, text in self.texts(column).items():
            found = re.fullmatch(r"[^\d-]*(\d{1,9})(:1|_T1)?", text)
            numbers[row] = int(found[1]) if found else np.nan
        whole = (numbers >= 0) & (numbers < 1e9) & (numbers == np.floor(numbers))
        self.refuse(~whole, column, "is not an element's number. Correct it, or remove the row.")
        return numbers

    def element_numbers(self, column: int) -> NDArray[np.int64]:
        """None of them doubled."""
        numbers = self.element_of_rows(column)
        number, times = Counter(numbers.tolist()).most_common(1)[0]
        if times > 1:
            again = int(np.flatnonzero(numbers == number)[1])
            raise self.error(f"element {number:.0f} is doubled. Keep one row for it.", again)
        return numbers.astype(np.int64)

    def element_column(self) -> int | None:
        """The column that numbers the rows, if there is one."""
        columns = self.find(ELEMENT)
        columns = [column for column in columns if column in self.find(r"^elements?\b")] or columns
        if not columns or _are_names(self.texts(columns[0]).values(), len(self.rows)):
            return None
        return columns[0]

    def element_order(self) -> NDArray[np.intp]:
        """The rows in element order."""
        limits.check(len(self.rows), limits.ELEMENTS, "elements", self.sheet.path)
        column = self.element_column()
        if column is None:
            return np.arange(len(self.rows))
        numbers = self.element_numbers(column)
        # A feed's ports run from 2, since port 1 is its input.
        first = min(numbers.min(), 2 if column in self.find("^port") else 1)
        missing = np.setdiff1d(np.arange(first, first + len(numbers)), numbers)
        if len(missing):
            raise self.error(f"the row for element {missing[0]} is missing. Add it.")
        return np.argsort(numbers)


def _are_names(texts: Iterable[str], rows: int) -> bool:
    """Labels such as "left" and "right", as against one word with a number."""
    patterns = [re.sub(r"\d+", "", text, count=1).lower() for text in texts]
    return len(patterns) == rows and len(set(patterns)) > 1


def parse_complex(text: str) -> complex:
    try:
        return complex(text.replace(" ", "").replace(",", ".").replace("i", "j").replace("+-", "-"))
    except ValueError:
        return complex(math.nan, math.nan)
