"""How large an input may be. Each limit lies well above real use."""

from instruments.errors import InputError

FILE_BYTES = 512_000_000
WORKBOOK_BYTES = 100_000_000
"""Of a workbook's content once unpacked."""
WORKBOOK_CELLS = 5_000_000
ELEMENTS = 4096
FILES = 20_000
"""In one folder."""
PORTS = 1025
"""Of a full matrix."""
POINTS = 1_000_001
"""Frequencies in a sweep, or angles in a cut."""
SECTORS = 10_000
"""Rows of a mask that each hold from and to an angle."""
ROWS = 5_000_000
CELLS = 100_000_000
VALUES = 100_000_000
"""Complex numbers in one measurement."""


def check(count: float, limit: int, what: str, where: object) -> None:
    if count > limit:
        raise InputError(
            f"{where}: {count:,.0f} {what} are more than the limit of {limit:,}. "
            "Save a smaller part of the data."
        )
