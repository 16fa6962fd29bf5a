"""The project: what a user asks for, validated and in SI units."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from feednet.network.dividers import CHOICES, FORMS
from feednet.network.dividers.form import Form
from feednet.network.microstrip import LIGHT_SPEED
from feednet.parts.catalogue import Catalogue, stock
from feednet.parts.laminates import Laminate
from feednet.project.drawing import LayerName, Place, Unit
from feednet.project.spelling import choose
from feednet.project.substrate import SubstrateSettings
from feednet.project.taper import MAX_ELEMENTS, TaperSettings
from feednet.project.taper.settings import listed
from feednet.project.units import Distance, Frequency, Length, Power, Share, Span


def _one_of(*choices: str) -> BeforeValidator:
    return BeforeValidator(lambda typed: choose(typed, choices))


Number = Annotated[float, Field(strict=True)]
Switch = Annotated[bool, Field(strict=True)]
Name = Annotated[str, BeforeValidator(str)]
"""Of an entry in the catalogue."""
Count = Annotated[int, Field(strict=True, ge=1, le=MAX_ELEMENTS)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ArraySettings(Table):
    elements: (
        Annotated[tuple[Count, ...], BeforeValidator(listed), Field(min_length=1, max_length=2)]
        | None
    ) = None
    spacing: (
        Annotated[tuple[Distance, ...], BeforeValidator(listed), Field(min_length=1, max_length=2)]
        | None
    ) = None
    positions: Annotated[tuple[Distance, ...], Field(max_length=MAX_ELEMENTS)] | None = None
    positions_file: str | None = None
    element: str = "isotropic"
    element_plane: Annotated[str, BeforeValidator(str)] | None = None
    element_column: Annotated[str, BeforeValidator(str)] | None = None
    element_broadside: Annotated[Number, Field(ge=-360, le=360)] | None = None
    element_level_unit: Annotated[str, _one_of("db", "power", "amplitude")] | None = None
    coupling: str | None = None
    excitation: Annotated[
        Literal["current", "voltage", "wave"], _one_of("current", "voltage", "wave")
    ] = "current"
    offsets: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _positions_may_be_a_file(cls, table: Any) -> Any:
        if isinstance(table, dict) and isinstance(table.get("positions"), str):
            return table | {"positions": None, "positions_file": table["positions"]}
        return table

    @model_validator(mode="after")
    def _one_geometry(self) -> Self:
        if self.spacing and (self.positions or self.positions_file):
            raise ValueError("give spacing or positions, not both")
        if any(span.value <= 0 for span in self.spacing or ()):
            raise ValueError("spacing must be above zero")
        return self

    @property
    def spacings(self) -> tuple[Span, ...]:
        return self.spacing or (Span(0.5, in_wavelengths=True),)


class RadiatorSettings(Table):
    kind: Annotated[str, _one_of("patch", "own")]
    feed: Annotated[str, _one_of("inset", "edge")] = "inset"
    width: Annotated[Length, Field(ge=0.1e-3, le=1)] | None = None
    file: str | None = None
    layer: LayerName | None = None
    units: Unit | None = None
    port: Place | None = None
    sparameters: str | None = None
    gain: Annotated[Number, Field(ge=-30, le=30)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _what_cannot_be_chosen(cls, table: Any) -> Any:
        keys = table.keys() if isinstance(table, dict) else set()
        if keys & {"length", "inset"}:
            raise ValueError(
                "feednet works out a patch's length and inset. Remove them, or bring your copper "
                'with kind = "own"'
            )
        if keys & {"polarisation", "polarization"}:
            raise ValueError("the polarisation is linear, along the board's y. Remove that key")
        return table

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        typed = self.model_dump(exclude_defaults=True).keys() - {"kind"}
        own, sizing = self.kind == "own", {"feed", "width"}
        if foreign := sorted(typed & sizing if own else typed - sizing):
            raise ValueError(f'{foreign[0]} is for kind = "{"patch" if own else "own"}"')
        if own and not (self.file and self.sparameters):
            raise ValueError(
                'kind = "own" needs file, a DXF or Gerber of its copper, and sparameters'
            )
        return self


SEVERAL_INPUTS = ("monopulse", "butler")
NETWORKS = ("corporate", "series", *SEVERAL_INPUTS)


class FeedSettings(Table):
    network: Annotated[str, _one_of(*NETWORKS)] = "corporate"
    divider: Annotated[str, _one_of(*CHOICES)] = CHOICES[0]
    impedance: Annotated[Number, Field(ge=5, le=600)] = 50.0
    tree: Annotated[Literal["search", "balanced"], _one_of("search", "balanced")] = "search"
    steering: Annotated[Literal["delay", "modulo"], _one_of("delay", "modulo")] = "delay"
    sections: Annotated[int, Field(strict=True, ge=1, le=3)] | None = None
    fallback: Annotated[Literal["auto", "long", "pads"], _one_of("auto", "long", "pads")] = "auto"
    compensate: Switch = False
    resistors: Annotated[str, _one_of("E24", "E96")] = "E96"
    package: Name | None = None
    power: Annotated[Power, Field(gt=0, le=1e6)] = 0.1

    @property
    def form(self) -> Form:
        return FORMS[self.divider]


class BeamformerSettings(Table):
    """A phase shifter, and perhaps an attenuator, for each element. Codes count from 0."""

    phase_bits: Annotated[int, Field(strict=True, ge=1, le=12)] | None = None
    """None for a shifter that a voltage controls."""
    gain_states: Annotated[int, Field(strict=True, ge=1, le=1024)] | None = None
    """None, or 1, without an attenuator."""


def _two_sides(typed: Any) -> Any:
    if not isinstance(typed, list | tuple) or len(typed) != 2:
        raise ValueError('give its two sides, like ["100 mm", "160 mm"]')
    return typed


BoardSide = Annotated[Length, Field(ge=5e-3, le=10)]


class FabSettings(Table):
    min_trace: Annotated[Length, Field(ge=5e-6, le=10e-3)] = 0.15e-3
    min_gap: Annotated[Length, Field(ge=5e-6, le=10e-3)] = 0.15e-3
    max_trace: Annotated[Length, Field(gt=0, le=0.1)] | None = None
    connector: Name | None = None
    board: Switch = True
    max_size: Annotated[tuple[BoardSide, BoardSide], BeforeValidator(_two_sides)] | None = None
    output_pitch: Annotated[Length, Field(ge=0.1e-3, le=1)] | None = None


class Limits(Table):
    sidelobe: Number | None = None
    amplitude: Annotated[Number, Field(gt=0)] = 0.5
    phase: Annotated[Number, Field(gt=0)] = 5.0
    mask: Annotated[Number, Field(ge=0)] = 3.0
    null: Number | None = None
    return_loss: Number = 15.0
    vswr: Annotated[Number, Field(gt=1, le=100)] | None = None
    """Another way to give `return_loss`. Of the two, the stricter holds."""
    insertion_loss: Number | None = None
    isolation: Number = 15.0
    """Between outputs, it sets the reported band and the number of sections, and plays no part in
    a verdict. Between inputs, it is judged."""

    @field_validator("sidelobe", "null", "return_loss", "insertion_loss", "isolation")
    @classmethod
    def _either_sign(cls, level: float | None) -> float | None:
        return level and abs(level)

    @field_validator("vswr", mode="before")
    @classmethod
    def _as_a_ratio(cls, typed: Any) -> Any:
        found = isinstance(typed, str) and re.fullmatch(r"\s*(\d+\.?\d*)\s*:\s*1\s*", typed)
        return float(found[1]) if found else typed

    @model_validator(mode="after")
    def _vswr_sets_the_return_loss(self) -> Self:
        if self.vswr is not None:
            typed = self.return_loss if "return_loss" in self.model_fields_set else 0.0
            same = 20 * math.log10((self.vswr + 1) / (self.vswr - 1))
            vars(self)["return_loss"] = max(typed, same)
        return self


SmallShare = Annotated[Share, Field(ge=0, le=0.15)]
SmallLength = Annotated[Length, Field(ge=0, le=0.2e-3)]


class Tolerances(Table):
    """Standard deviations. The local ones are drawn anew for each arm and each branch."""

    permittivity: SmallShare = 0.007
    height: SmallShare = 0.025
    etch: SmallLength = 10e-6
    local_permittivity: SmallShare = 0.002
    local_height: SmallShare = 0.005
    local_etch: SmallLength = 3e-6
    resistors: SmallShare = 0.005
    connector_loss: Annotated[Number, Field(ge=0, le=3)] = 0.03
    connector_phase: Annotated[Number, Field(ge=0, le=90)] = 0.7
    connector_reflection: Annotated[Number, Field(ge=0, le=0.3)] = 0.02


class Project(Table):
    format: Literal[1] = 1
    name: Annotated[str, Field(min_length=1, max_length=200)] = "feed"
    frequency: Annotated[Frequency, Field(ge=1e3, le=1e12)]
    band: tuple[Frequency, Frequency] | None = None
    array: ArraySettings = ArraySettings()
    taper: TaperSettings
    feed: FeedSettings = FeedSettings()
    radiator: RadiatorSettings | None = None
    beamformer: BeamformerSettings | None = None
    substrate: SubstrateSettings | None = None
    fab: FabSettings = FabSettings()
    limits: Limits = Limits()
    tolerance: Tolerances = Tolerances()
    parts: Catalogue | None = None
    """The user's own entries, which a stored design so keeps without their file."""

    @model_validator(mode="before")
    @classmethod
    def _one_patch_needs_no_taper(cls, content: Any) -> Any:
        array = isinstance(content, dict) and "radiator" in content and content.get("array", {})
        if isinstance(array, dict) and array.get("elements") in (1, [1], [1, 1]):
            return {"taper": {"method": "uniform"}} | content
        if array == {} and "taper" not in content:
            raise ValueError("array.elements is missing. Give 1, or more with a [taper] table")
        return content

    @model_validator(mode="before")
    @classmethod
    def _a_butler_matrix_needs_no_taper(cls, content: Any) -> Any:
        feed = isinstance(content, dict) and content.get("feed")
        if isinstance(feed, dict) and str(feed.get("network")).strip().lower() == "butler":
            return {"taper": {"method": "uniform"}} | content
        return content

    @model_validator(mode="after")
    def _known_parts(self) -> Self:
        connectors = self.catalogue.connectors
        families = filter(None, dict.fromkeys(each.family for each in connectors.values()))
        for table, key, choices in (
            ("feed", "package", [*self.catalogue.resistors]),
            ("fab", "connector", [*families, *connectors, "none"]),
        ):
            if (typed := getattr(settings := getattr(self, table), key)) is not None:
                try:
                    vars(self)[table] = settings.model_copy(update={key: choose(typed, choices)})
                except ValueError as error:
                    raise ValueError(f"{table}.{key}: {error}") from None
        return self

    @property
    def catalogue(self) -> Catalogue:
        return self.parts.over(stock()) if self.parts else stock()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.band:
            low, high = self.band
            if not (low <= self.frequency <= high and low < high):
                raise ValueError(
                    "band must be [low, high], with frequency inside it. Check each unit"
                )
            if self.half_band > 0.9:
                raise ValueError("band must lie within 90 % of frequency on each side")
        if self.feed.compensate and not self.array.coupling:
            raise ValueError("feed.compensate needs the radiators' S-parameters in array.coupling")
        if self.feed.network == "series" and not self.radiator:
            raise ValueError('a series feed runs through patches. Add [radiator] kind = "patch"')
        if self.feed.network in SEVERAL_INPUTS and self.radiator:
            raise ValueError(
                f"a {self.feed.network} feed is drawn with connectors at its outputs, and not with "
                "patches. Remove [radiator]"
            )
        if self.feed.network in SEVERAL_INPUTS and self.feed.compensate:
            raise ValueError(
                "feed.compensate is for one beam, as each beam would need its own. Remove it: "
                "the predicted beams still include array.coupling"
            )
        if self.substrate:
            self.substrate.check(self.catalogue)
        return self

    @property
    def laminate(self) -> Laminate:
        assert self.substrate is not None
        return self.substrate.laminate(self.catalogue)

    @property
    def wavelength(self) -> float:
        return LIGHT_SPEED / self.frequency

    @property
    def half_band(self) -> float:
        """How far the band reaches from the design frequency, as a share of it."""
        return max((abs(edge / self.frequency - 1) for edge in self.band or ()), default=0.0)

    @property
    def half_sweep(self) -> float:
        """Likewise, how far figures are wanted: beyond the band, to show where the limits end."""
        return max(1.25 * self.half_band, 0.15)
