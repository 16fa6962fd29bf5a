"""A drawn board as plain data, from which the exports, the rule check and openEMS all work.

Lengths are in metres, with y up, in the Gerber's coordinates: the outline's lower left corner is
the origin. Rotations are anticlockwise. The bottom layer is solid ground. The top copper is bare
of solder mask, because the lines are designed in air.
"""

from dataclasses import dataclass
from typing import Any, Literal

Point = tuple[float, float]
GROUND = "gnd"


@dataclass(frozen=True)
class Copper:
    """A simple polygon without holes on the top layer. Those of one net abut or overlap."""

    name: str
    """The netlist's line, or the junction or pad, that it draws."""
    net: str
    """All that is joined at DC shares a net, so both arms of a Wilkinson do."""
    points: tuple[Point, ...]
    """Anticlockwise; the first point is not repeated."""


@dataclass(frozen=True)
class Pad:
    """A rectangular land, parallel to the axes. Its copper is also in `Board.copper`."""

    number: str
    net: str
    centre: Point
    size: Point
    """Along the board's x and y, whatever the component's rotation."""


@dataclass(frozen=True)
class Box:
    centre: Point
    size: Point


@dataclass(frozen=True)
class Component:
    reference: str
    """R1, J1: counted through all the boards of a design."""
    kind: Literal["resistor", "connector"]
    name: str
    """The netlist's resistor, or the node of the connector's port."""
    value: str
    package: str
    centre: Point
    rotation_deg: float
    """A multiple of 90. At 0 the body's length lies along x, with pad 1 on the left."""
    body: Point
    """Length and width, before the rotation."""
    pads: tuple[Pad, ...]
    """A connector's first pad is its pin."""
    ohm: float | None = None
    cutout: Point | None = None
    """The size of a flange's opening in the board, before the rotation."""
    capacitance: float = 0.0
    """Across a resistor, at the design frequency: negative where its inductance prevails."""
    ground_capacitance: float = 0.0

    @property
    def opening(self) -> Box | None:
        if self.cutout is None:
            return None
        length, width = self.cutout
        return Box(self.centre, (width, length) if self.rotation_deg % 180 else (length, width))


@dataclass(frozen=True)
class Port:
    """Where a straight line of the feed's impedance meets the board's edge."""

    node: str
    """`in`, `out1`, ...; the two ends of a cable between boards are both `row1`, `row2`, ..."""
    position: Point
    direction: Point
    """The unit vector out of the board: (0, -1) at the input and (0, 1) at the outputs."""
    width: float
    straight: float
    """How far into the board the line runs straight and unchanged."""


@dataclass(frozen=True)
class Hole:
    """A plated via to ground, or a mounting hole, which is not plated."""

    centre: Point
    drill: float
    land: float
    """The diameter of a via's land, or of the room for a screw's head."""


@dataclass(frozen=True)
class Label:
    """Silk screen text, centred on `position`. Each character is given `size` by `size`."""

    text: str
    position: Point
    size: float
    rotation_deg: float = 0.0


@dataclass(frozen=True)
class Board:
    name: str
    """`feed` for a linear array; `column` and `row1`, `row2`, ... for a planar one."""
    outline: tuple[Point, ...]
    copper: tuple[Copper, ...]
    components: tuple[Component, ...]
    ports: tuple[Port, ...]
    """The inputs, then the outputs from left to right."""
    vias: tuple[Hole, ...]
    holes: tuple[Hole, ...]
    labels: tuple[Label, ...]
    title: Box
    """A place kept free for the design's name and fingerprint."""
    choices: tuple[tuple[str, float], ...] = ()
    """The layout's decisions, such as meander counts, which the next build starts from."""
    windows: tuple[Point, ...] = ()
    """A point inside each loop that the copper is meant to have, as in a hybrid."""

    @property
    def size(self) -> Point:
        return max(x for x, _ in self.outline), max(y for _, y in self.outline)

    @property
    def outputs(self) -> list[Port]:
        return [port for port in self.ports[1:] if not port.node.startswith("in")]

    @property
    def cutouts(self) -> list[Box]:
        return [part.opening for part in self.components if part.opening]

    def to_json(self) -> dict[str, Any]:
        from pydantic import TypeAdapter

        stored: dict[str, Any] = TypeAdapter(Board).dump_python(self, mode="json")
        return stored

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Board":
        """Raises pydantic's ValidationError, a ValueError, if `stored` is not a board."""
        from pydantic import TypeAdapter

        return TypeAdapter(Board).validate_python(stored)
