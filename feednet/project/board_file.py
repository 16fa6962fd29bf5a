"""The file that describes a board to solve: its laminate, its copper's files, ports and parts."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from feednet.network.microstrip import Microstrip
from feednet.parts.catalogue import stock
from feednet.parts.entries import Package
from feednet.project.drawing import LayerName, Place, Unit, two
from feednet.project.file import read_tables, validated
from feednet.project.settings import Number, Switch, Table
from feednet.project.spelling import choose
from feednet.project.substrate import SubstrateSettings
from feednet.project.units import Frequency, Length
from instruments.errors import InputError
from instruments.readers.text import naming_encoding
from synthesis.types import Reals

MOST_PORTS = 65
WIDEST_BAND = 30
"""As a ratio of its ends. That takes up to eight runs for each port."""
_USUAL_BAND = np.array([0.85, 1.15])


def _with_keys(example: str, *keys: str, optional: str = "") -> BeforeValidator:
    def check(typed: Any) -> Any:
        lowered = {k.lower(): v for k, v in typed.items()} if isinstance(typed, Mapping) else {}
        if lowered.keys() - {optional} != set(keys):
            more = f". It may also have {optional}" if optional else ""
            raise ValueError(f"each has the keys {' and '.join(keys)}, like {example}{more}")
        return lowered

    return BeforeValidator(check)


def _package(typed: Any) -> Package:
    return stock().resistors[choose(typed, stock().resistors)]


class ResistorSettings(Table):
    between: Annotated[tuple[Place, Place], two('[["20 mm", "9 mm"], ["20 mm", "10 mm"]]')]
    ohm: Annotated[Number, Field(gt=0, le=1e6)]
    package: Annotated[Package, BeforeValidator(_package)] | None = None


class ViaSettings(Table):
    at: Place
    drill: Annotated[Length, Field(ge=20e-6, le=20e-3)]


_RESISTOR = _with_keys(
    "{ between = [POINT, POINT], ohm = 100 }", "between", "ohm", optional="package"
)
_VIA = _with_keys('{ at = ["3 mm", "5 mm"], drill = "0.3 mm" }', "at", "drill")


class CopperSettings(Table):
    file: str
    layer: LayerName | None = None
    units: Unit | None = None
    outline: str | None = None
    outline_layer: LayerName | None = None
    drill: str | None = None
    drill_layer: LayerName | None = None
    ports: Annotated[tuple[Place, ...], Field(max_length=MOST_PORTS)] = ()
    resistors: tuple[Annotated[ResistorSettings, _RESISTOR], ...] = ()
    vias: tuple[Annotated[ViaSettings, _VIA], ...] = ()


class BoardSettings(Table):
    name: Annotated[str, Field(min_length=1, max_length=200)] = "board"
    frequency: Annotated[Frequency, Field(ge=10e6, le=300e9)]
    band: Annotated[tuple[Frequency, Frequency], two('["2 GHz", "3 GHz"]')] | None = None
    points: Annotated[int, Field(strict=True, ge=3, le=10_001)] = 401
    impedance: Annotated[Number, Field(ge=5, le=600)] = 50.0
    antenna: Switch = False
    substrate: SubstrateSettings
    copper: CopperSettings

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.band:
            low, high = self.band
            if not (0 < low <= self.frequency <= high and low < high):
                raise ValueError(
                    "band must be [low, high], with frequency inside it. Check each unit"
                )
            if high > WIDEST_BAND * low:
                raise ValueError(f"band: its ends may be at most {WIDEST_BAND} to 1. Narrow it")
        if self.antenna and not (self.copper.outline or self.copper.outline_layer):
            raise ValueError(
                "an antenna's pattern depends on its board's edge. Give copper.outline, or "
                "copper.outline_layer"
            )
        self.substrate.check(stock())
        return self

    @property
    def medium(self) -> Microstrip:
        return self.substrate.microstrip(stock(), self.frequency)

    @property
    def sweep(self) -> Reals:
        """Evenly over the band, and the frequency itself."""
        low, high = self.band or self.frequency * _USUAL_BAND
        even = np.linspace(low, high, self.points).round()
        return np.union1d(even[np.abs(even - self.frequency) > 1], [self.frequency])


def read_board(path: Path) -> BoardSettings:
    stored = path.suffix.lower() == ".json"
    content = {} if stored else read_tables(path, "board")
    if stored or ("copper" not in content and content.keys() & {"array", "taper"}):
        raise InputError(
            f"{path} is no board file, which names copper that feednet didn't draw. To solve a "
            "project or a design.json, use `feednet verify`."
        )
    with naming_encoding(path):
        return validated(BoardSettings, content, path)
