"""Quantities as users type them: a number and a unit, such as "5.8 GHz"."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, PlainValidator

from instruments.errors import InputError
from instruments.readers import plain_typography

_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,2})?)\s*(\D*)")
_WAVELENGTHS = dict.fromkeys(("lambda", "λ", "wl", "wavelength", "wavelengths"), "1")


@dataclass(frozen=True)
class Dimension:
    name: str
    example: str
    scales: dict[str, str]
    """By lower-case unit, the SI unit first. Decimal text, so that 5.8 GHz is exactly 5.8e9."""

    def parse(self, typed: object) -> float:
        number, unit = self.split(typed)
        if unit not in self.scales:
            raise InputError(
                f'{typed!r} has no unit of {self.name}. Write it like "{self.example}".'
            )
        return float(number * Decimal(self.scales[unit]))

    def split(self, typed: object) -> tuple[Decimal, str]:
        found = _QUANTITY.fullmatch(plain_typography(str(typed)[:100]).strip().lower())
        if not found:
            raise InputError(f'{typed!r} is not a {self.name}. Write it like "{self.example}".')
        number, unit = found.groups()
        if not unit:
            raise InputError(
                f'{typed} needs a unit. Write a {self.name} in quotes, like "{self.example}".'
            )
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number):
            raise InputError(
                f"the comma in {typed!r} could mark decimals or thousands. Write "
                f"{number.replace(',', '.')} or {number.replace(',', '')}."
            )
        return Decimal(number.replace(",", ".")), unit

    def written(self, value: float) -> str:
        return f"{value!r} {next(iter(self.scales))}"


FREQUENCY = Dimension(
    "frequency", "5.8 GHz", {"hz": "1", "khz": "1e3", "mhz": "1e6", "ghz": "1e9", "thz": "1e12"}
)
LENGTH = Dimension(
    "length",
    "0.508 mm",
    {"m": "1", "cm": "1e-2", "mm": "1e-3", "um": "1e-6", "µm": "1e-6", "nm": "1e-9"}
    | {"mil": "25.4e-6", "mils": "25.4e-6", "thou": "25.4e-6", "in": "0.0254", "inch": "0.0254"},
)
COPPER = Dimension("thickness", "35 um", LENGTH.scales | {"oz": "35e-6"})
POWER = Dimension("power", "1 W", {"w": "1", "mw": "1e-3", "kw": "1e3"})
SHARE = Dimension("percentage", "1.5 %", {"%": "1e-2"})
_SPAN = Dimension("length", '0.5 lambda" or "25.8 mm', LENGTH.scales | _WAVELENGTHS)


@dataclass(frozen=True)
class Span:
    """A distance along the array: in metres, or in free-space wavelengths."""

    value: float
    in_wavelengths: bool

    def wavelengths(self, wavelength: float) -> float:
        return self.value if self.in_wavelengths else self.value / wavelength

    def __str__(self) -> str:
        return f"{self.value!r} {'lambda' if self.in_wavelengths else 'm'}"


def parse_span(typed: Any) -> Span:
    return Span(_SPAN.parse(typed), _SPAN.split(typed)[1] in _WAVELENGTHS)


def _parse_power(typed: Any) -> float:
    number, unit = POWER.split(typed)
    return 1e-3 * 10 ** min(float(number) / 10, 30) if unit == "dbm" else POWER.parse(typed)


Frequency = Annotated[float, BeforeValidator(FREQUENCY.parse), PlainSerializer(FREQUENCY.written)]
Length = Annotated[float, BeforeValidator(LENGTH.parse), PlainSerializer(LENGTH.written)]
Thickness = Annotated[float, BeforeValidator(COPPER.parse), PlainSerializer(COPPER.written)]
Power = Annotated[float, BeforeValidator(_parse_power), PlainSerializer(POWER.written)]
Share = Annotated[
    float, BeforeValidator(SHARE.parse), PlainSerializer(lambda share: f"{share * 100:.12g} %")
]
Distance = Annotated[Span, PlainValidator(parse_span), PlainSerializer(str)]
