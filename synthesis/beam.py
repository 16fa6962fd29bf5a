"""What a beam is meant to be, which decides what counts as a sidelobe."""

from dataclasses import dataclass
from typing import Any, Literal, Self

Kind = Literal["pencil", "endfire", "difference", "multibeam", "shaped"]


@dataclass(frozen=True)
class Beam:
    """The intent behind a set of weights. Target and realised weights are judged by the same one.

    A pencil or endfire beam's main lobe is the highest one, wherever it points; the aim only
    tells it from a grating lobe. A multibeam has a main lobe at each aim, and a difference beam
    one on each side of the null at its aim.
    """

    kind: Kind = "pencil"
    aims_deg: tuple[float, ...] = (0.0,)
    plane_deg: float = 0.0
    """The plane that a planar array is steered in, from x towards y."""

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, "aims_deg": list(self.aims_deg), "plane_deg": self.plane_deg}

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Self:
        return cls(content["kind"], tuple(content["aims_deg"]), content["plane_deg"])
