"""The silk screen: each label beside what it names, and a place for the title."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from feednet.board.cell import Mark
from feednet.board.geometry import Box, Component, Copper, Label, Point, Port

PORT_ROOM = (10e-3, 4.5e-3)
"""Text keeps clear of this much round the input, along the edge and into the board."""
TEXT = 1e-3
SMALL_TEXT = 0.8e-3
"""The least that board houses print legibly."""
TITLE_HEIGHT = 4.5e-3
TITLE_LENGTHS = (52e-3, 39e-3, 26e-3, 18e-3, 14e-3, 10e-3)
"""The shortest still holds a row's name and the design ID."""
_NEARER = 0.7
"""A label's distance from what it names is under this share of that from the next such thing."""
_BORDER = 0.5e-3
_CLEARANCE = 0.35e-3
"""From text to copper: just beyond the opening in the solder mask."""


def rectangle(centre: Point, size: Point) -> Any:
    (x, y), (width, height) = centre, size
    return shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)


class Space:
    """What is still free of copper, parts, screws and text."""

    def __init__(self, copper: list[Copper], parts: list[Component], size: Point) -> None:
        shapes = [shapely.Polygon(piece.points) for piece in copper]
        for part in parts:
            turned = round(part.rotation_deg / 90) % 2
            shapes.append(rectangle(part.centre, part.body[::-1] if turned else part.body))
        shapes += [rectangle(p.opening.centre, p.opening.size) for p in parts if p.opening]
        self._copper = shapely.STRtree(shapes)
        self.size = size
        self.taken = np.empty((0, 4))

    def take(self, centres: Any, size: Point, clearance: float) -> Point | None:
        """Reserve a rectangle at the first of some centres where it is free."""
        half, centres = np.divide(size, 2), np.reshape(centres, (-1, 2))
        inside = (centres - half >= _BORDER) & (centres + half <= np.subtract(self.size, _BORDER))
        centres = centres[inside.all(axis=1)]
        for start in range(0, len(centres), 64):
            some = centres[start : start + 64]
            low, high = some - half, some + half
            overlaps = (low[:, None] < self.taken[:, 2:]) & (high[:, None] > self.taken[:, :2])
            free = ~overlaps.all(axis=2).any(axis=1)
            free[self._copper.query(shapely.box(*low.T, *high.T), "dwithin", clearance)[0]] = False
            if free.any():
                best = free.argmax()
                self.taken = np.vstack([self.taken, [*low[best] - 0.2e-3, *high[best] + 0.2e-3]])
                return round(float(some[best, 0]), 6), round(float(some[best, 1]), 6)
        return None


def title(space: Space) -> Box | None:
    """As low, and then as large, as there is room for. A small one may lie anywhere."""
    width, height = space.size
    lowest = TITLE_HEIGHT / 2 + 0.6e-3
    anywhere = np.arange(lowest, height, max(1e-3, height / 100))
    for ys, lengths in ([lowest], TITLE_LENGTHS[:3]), (anywhere, TITLE_LENGTHS[2:]):
        for length in lengths:
            xs = np.arange(length / 2 + 1e-3, width, max(0.5e-3, width / 400))
            size = (length, TITLE_HEIGHT)
            if centre := space.take(np.stack(np.meshgrid(xs, ys), axis=-1), size, 0.6e-3):
                return Box(centre, size)
    return None


def port_labels(space: Space, ports: list[Port], depth: float) -> list[Label]:
    """All outputs get one style: the plainest that has room beside each one's own line.

    Between lines that leave no room, only the outer two are labelled. `depth` is how far the
    connectors reach into the board.
    """
    labels = []
    inputs = max(sum(port.node.startswith("in") for port in ports), 1)
    for group in ports[:inputs], ports[inputs:]:
        names = [port.node.upper() for port in group]
        names = ["IN1" if name == "IN" and inputs > 1 else name for name in names]
        numbers = ["".join(filter(str.isdigit, name)) or name for name in names]
        styles = [(names, TEXT, False), (names, SMALL_TEXT, False), (names, SMALL_TEXT, True)]
        styles += [(numbers, SMALL_TEXT, False), (numbers, SMALL_TEXT, True)]
        before, best = space.taken, (list[Label](), space.taken)
        for texts, size, turned in styles:
            space.taken = before
            found = [
                label
                for port, text in zip(group, texts, strict=True)
                if (
                    label := _beside_line(
                        space, port, ports, Label(text, (0, 0), size, 90.0 * turned), depth
                    )
                )
            ]
            if len(found) > len(best[0]):
                best = found, space.taken
            if len(found) == len(group):
                break
        labels += best[0]
        space.taken = best[1]
    return labels


def part_labels(
    space: Space, ports: list[Port], parts: list[Component], marks: list[Mark], depth: float
) -> Iterator[Label]:
    """A label that has no room nearer to its own part than to another of the kind is left out."""
    chips = [part for part in parts if part.kind == "resistor"]
    for chip in chips:
        side = -1 if chip.rotation_deg == 180 else 1
        yield from _near(space, chip.reference, chip.centre, side, [c.centre for c in chips])
    references = {part.name: part.reference for part in parts if part.kind == "connector"}
    for port in ports:
        for size in (TEXT, SMALL_TEXT) if port.node in references else ():
            wanted = Label(references[port.node], (0, 0), size)
            if label := _beside_line(space, port, ports, wanted, depth):
                yield label
                break
    for text, centre in marks:
        yield from _near(space, text, centre, -1, [mark.centre for mark in marks])


def _beside_line(
    space: Space, port: Port, ports: list[Port], label: Label, depth: float
) -> Label | None:
    """Along the straight line at a port, and clearly nearer to it than to the next port's."""
    size = (len(label.text) * label.size, label.size)
    size = size[::-1] if label.rotation_deg else size
    inwards, sideways = -np.array(port.direction), np.abs(port.direction[::-1])
    along, across = abs(float(inwards @ size)) / 2, float(sideways @ size) / 2
    beside = port.width / 2 + across + _CLEARANCE + 0.02e-3
    asides = np.outer([1, -1], np.arange(beside, beside + 6e-3, 0.25e-3)).ravel()
    for other in ports:
        if other.direction == port.direction and other is not port:
            apart = np.subtract(other.position, port.position) @ sideways
            asides = asides[np.abs(asides) < _NEARER * np.abs(asides - apart)]
    aside, deep = np.meshgrid(asides, np.arange(0, 3e-3, 0.25e-3))
    order = np.argsort((np.abs(aside) + 0.7 * deep + 0.3e-3 * (aside < 0)).ravel(), kind="stable")
    deep = deep.reshape(-1, 1) + along + max(depth + 0.5e-3, _BORDER + 0.1e-3)
    centres = (port.position + aside.reshape(-1, 1) * sideways + deep * inwards)[order]
    centre = space.take(centres, size, _CLEARANCE)
    return centre and Label(label.text, centre, label.size, label.rotation_deg)


def _near(space: Space, text: str, point: Point, side: int, rivals: list[Point]) -> Iterator[Label]:
    others = np.reshape([each for each in rivals if 0 < math.dist(each, point) < 40e-3], (-1, 2))
    for size in TEXT, SMALL_TEXT:
        length = len(text) * size
        centres = point + (_OFFSETS + np.sign(_OFFSETS) * (length / 2, 0)) * (side, 1)
        nearest = np.linalg.norm(centres[:, None] - others, axis=2).min(axis=1, initial=np.inf)
        own = np.linalg.norm(centres - point, axis=1) < _NEARER * nearest
        if centre := space.take(centres[own], (length, size), 0.5e-3):
            yield Label(text, centre, size)
            return


# Nearest first, and sooner on the label's own side and its own level.
_OFFSETS = np.array(
    sorted(
        ((0.6e-3 * i, 0.6e-3 * j) for i in range(-12, 13) for j in range(-9, 10)),
        key=lambda each: math.hypot(each[0], 1.5 * each[1]) + 2e-3 * (each[0] < 0),
    )
)
