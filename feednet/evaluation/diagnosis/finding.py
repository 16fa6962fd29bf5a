"""A likely cause of a miss."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from instruments.readers.text import listed


@dataclass(frozen=True)
class Finding:
    kind: str
    """open, swapped, inverted, resistor, loss, split, length, steering, permittivity, etch or
    scatter; for an antenna also match or pattern, and with several inputs hybrid or attenuators."""
    elements: tuple[int, ...]
    message: str
    place: str | None = None
    """The divider's name, for a split, a resistor, or a fault in the line that feeds it."""
    size: float | None = None
    unit: str | None = None
    repair: bool = False
    """Something is broken or miswired. It is to be mended, and no correction allows for it."""

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"elements": list(self.elements)}


def outputs_text(elements: Sequence[int]) -> str:
    """Such as "output 3", "outputs 1 and 2" or "outputs 1 to 4"."""
    if len(elements) == 1:
        return f"output {elements[0]}"
    if len(elements) == 2:
        return f"outputs {elements[0]} and {elements[1]}"
    if elements[-1] - elements[0] == len(elements) - 1:
        return f"outputs {elements[0]} to {elements[-1]}"
    return f"outputs {listed(elements)}"
