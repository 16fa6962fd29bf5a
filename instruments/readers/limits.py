"""How large an input may be. Each limit lies well above real use."""

from instruments.errors import InputError

FILE_BYTES = 512_000_000
WORKBOOK_BYTES = 100_000_000
"""Of a workbook's content once unpacked."""
ELEMENTS = 4096
PORTS = 1025
"""Of a full matrix."""
POINTS = 1_000_001
"""Frequencies in a sweep, or angles in a cut."""
ROWS = 5_000_000
VALUES = 100_000_000
"""Complex numbers in one measurement."""


def check(count: float, limit: int, what: str, where: object) -> None:
    if count > limit:
        raise InputError(
            f"{where}: {count:,.0f} {what} are more than the limit of {limit:,}. "
            "Save a smaller part of the data."
        )
