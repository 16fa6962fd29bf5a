"""What a beam is meant to be, which decides what counts as a sidelobe."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal, Self, get_args

import numpy as np

from synthesis.errors import SynthesisError
from synthesis.shapes import Mask, Shape, Span, angle_of, sine
from synthesis.types import Reals

Kind = Literal["pencil", "endfire", "difference", "multibeam", "shaped"]


@dataclass(frozen=True)
class Beam:
    """The intent behind a set of weights. Target and realised weights are judged by the same one.

    A pencil or endfire beam's main lobe is the highest one, wherever it points; the aim only
    tells it from a grating lobe. A multibeam has a main lobe at each aim, and a difference beam
    one on each side of the null at its aim. A shaped beam owns each lobe that peaks inside its
    shape, so ripple is not a sidelobe.
    """

    kind: Kind = "pencil"
    aims_deg: tuple[float, ...] = (0.0,)
    plane_deg: float = 0.0
    """The plane that the aims lie in, from x towards y. It is 0 but for a planar array."""
    tilt_v: float = 0.0
    """How far along v a planar array's shaped, difference or multiple beam is steered."""
    shape: Shape | None = None
    transition_deg: float | None = None
    mask: Mask | None = None
    unit_over_fit: float = 1.0
    """The shape's unit level over the level that fits the target's pattern best. Through it,
    weights of any scale are given a unit level."""

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise SynthesisError(
                f"A beam is one of {', '.join(get_args(Kind))}: not {self.kind!r}."
            )
        if not self.aims_deg or not all(abs(aim) <= 90 for aim in self.aims_deg):
            raise SynthesisError("A beam needs an aim between -90° and 90°.")
        if not math.isfinite(self.plane_deg + self.tilt_v) or not 0 < self.unit_over_fit < math.inf:
            raise SynthesisError("A beam's plane, tilt and unit level must be finite numbers.")

    @classmethod
    def shaped(cls, shape: Shape, transition_deg: float | None = None) -> Self:
        aims = tuple(angle_of(np.mean(shape.spans_u, axis=1)).tolist())
        return cls("shaped", aims, shape=shape, transition_deg=transition_deg)

    @property
    def is_single(self) -> bool:
        return self.kind in ("pencil", "endfire") and len(self.aims_deg) == 1

    @property
    def aim_uv(self) -> tuple[float, float]:
        radius, plane = float(sine(self.aims_deg[0])), math.radians(self.plane_deg)
        return radius * math.cos(plane), radius * math.sin(plane) + self.tilt_v

    @property
    def spans_deg(self) -> tuple[Span, ...]:
        """The angles that a shaped beam covers."""
        if self.shape is not None:
            return tuple((low, high) for low, high in angle_of(self.shape.spans_u).tolist())
        return self.mask.covered_deg if self.mask is not None and self.kind == "shaped" else ()

    def unit_fit(self) -> tuple[Reals, Reals]:
        """Directions u, and factors that turn the amplitudes there into the unit level."""
        assert self.shape is not None
        steps = (np.arange(128) + 0.5) / 128
        u = np.concatenate([low + (high - low) * steps for low, high in self.shape.spans_u])
        wanted = self.shape.amplitude(u)
        # The edges move with each error and with frequency, so they count for little.
        counted = wanted * np.resize(np.sin(np.pi * steps) ** 2, len(u))
        return u, self.unit_over_fit * counted / (counted @ wanted)

    def to_json(self) -> dict[str, Any]:
        content = {key: value for key, value in asdict(self).items() if value is not None}
        return dict(_nested(content, list))

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Self:
        fields = _nested(content, tuple)
        for key, part in (("shape", Shape), ("mask", Mask)):
            if key in fields:
                fields[key] = part(**fields[key])
        return cls(**fields)


def _nested(value: Any, sequence: type) -> Any:
    if isinstance(value, dict):
        return {key: _nested(item, sequence) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return sequence(_nested(item, sequence) for item in value)
    return value
