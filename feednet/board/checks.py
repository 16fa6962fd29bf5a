"""The design-rule check. It reads only the polygons, and knows nothing of how they were drawn."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import shapely

from feednet.board.geometry import GROUND, Board, Point
from feednet.board.rules import Rules

Rule = Literal["width", "gap", "short", "open", "edge clearance"]
Finding = tuple[Rule, Any, str]
"""The rule, a shapely geometry at the place, and what is wrong."""

ROUNDING = 2e-8
"""Edges this near count as touching, and a size this near to its limit meets it."""


@dataclass(frozen=True)
class Violation:
    rule: Rule
    board: str
    place: Point
    near: str
    """The name of the nearest piece of copper."""
    detail: str

    def __str__(self) -> str:
        x, y = self.place
        return (
            f"Rule '{self.rule}' is broken on board '{self.board}' at x = {x * 1e3:.2f} mm, "
            f"y = {y * 1e3:.2f} mm, near {self.near}: {self.detail}."
        )


def check_rules(board: Board, rules: Rules) -> list[Violation]:
    """Each place at which the top copper breaks a rule; empty for a board that can be made."""
    pieces = shapely.make_valid([shapely.Polygon(piece.points) for piece in board.copper])
    swollen = shapely.union_all(shapely.buffer(pieces, ROUNDING, join_style="mitre"))
    copper = shapely.simplify(shapely.buffer(swollen, -ROUNDING, join_style="mitre"), ROUNDING / 2)
    islands, index = shapely.get_parts(copper), shapely.STRtree(pieces)
    violations: dict[tuple[Rule, str], Violation] = {}
    for rule, where, detail in (
        *_connections(board, pieces, islands),
        *_loops(board, pieces, islands),
        *_narrows(islands, rules),
        *_edges(board, copper, rules),
    ):
        point = shapely.point_on_surface(where)
        near = board.copper[index.nearest(point)].name
        violation = Violation(rule, board.name, (point.x, point.y), near, detail)
        violations.setdefault((rule, near), violation)
    return list(violations.values())


def _connections(board: Board, pieces: Any, islands: Any) -> Iterator[Finding]:
    index = shapely.STRtree(islands)
    nets = np.array([piece.net for piece in board.copper])
    owners = index.nearest(shapely.point_on_surface(pieces))
    vias = shapely.multipoints([via.centre for via in board.vias]) if board.vias else None
    seen: dict[str, Any] = {}
    for number, island in enumerate(islands):
        own = sorted(set(nets[owners == number].tolist()))
        if len(own) > 1:
            first, second = (pieces[(owners == number) & (nets == net)] for net in own[:2])
            touch = shapely.shortest_line(shapely.union_all(first), shapely.union_all(second))
            yield "short", shapely.Point(touch.coords[0]), f"nets {own[0]} and {own[1]} touch"
        grounded = vias is not None and island.intersects(vias)
        if own == [GROUND] and not grounded:
            yield "open", island, "this ground land has no via"
        if grounded and GROUND not in own:
            yield "short", island.intersection(vias), "a via grounds the line"
        for net in set(own) - {GROUND}:
            if net in seen:
                yield (
                    "open",
                    shapely.shortest_line(seen[net], island),
                    f"net {net} is in two pieces",
                )
            seen[net] = island

    ends = [(f"port {port.node}", port.position, None) for port in board.ports] + [
        (f"pad {pad.number} of {part.reference}", pad.centre, pad.net)
        for part in board.components
        for pad in part.pads
    ]
    for name, position, net in ends:
        point = shapely.Point(position)
        under = set(nets[np.isin(owners, index.query(point, "dwithin", ROUNDING))].tolist())
        if not (net in under if net else under - {GROUND}):
            yield "open", point, f"{name} is not on its net's copper"


def _loops(board: Board, pieces: Any, islands: Any) -> Iterator[Finding]:
    """Copper that closes on itself, but round a window, has touched where it should not."""
    windows = {shapely.Point(each) for each in board.windows}
    for ring in (ring for island in islands for ring in island.interiors):
        if own := [each for each in windows if shapely.Polygon(ring).contains(each)]:
            windows.remove(min(own, key=ring.distance))
        elif not _is_slot(board, pieces, ring):
            yield "short", ring, "a line touches another part of the feed"
    for window in sorted(windows, key=lambda each: (each.x, each.y)):
        yield "open", window, "the lines should close round this place"


def _is_slot(board: Board, pieces: Any, ring: Any) -> bool:
    """Whether one radiator's copper lies all round the hole."""
    near = np.flatnonzero(shapely.dwithin(pieces, ring, 2 * ROUNDING))
    names = {board.copper[each].name for each in near}
    return len(names) == 1 and names.pop().removeprefix("patch").isdigit()


def _narrows(islands: Any, rules: Rules) -> Iterator[Finding]:
    """Edges that face each other too closely: across copper, or across bare laminate."""
    oriented = [shapely.geometry.polygon.orient(island) for island in islands]
    rings = [np.asarray(ring.coords) for ring in shapely.get_rings(oriented)]
    ends = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    along = ends[:, 1] - ends[:, 0]
    outwards = along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1, keepdims=True)
    edges = shapely.linestrings(ends)
    first, second = shapely.STRtree(edges).query(
        edges, "dwithin", max(rules.min_trace, rules.min_gap)
    )
    opposed = (first < second) & (np.sum(outwards[first] * outwards[second], axis=1) < -0.05)
    first, second = first[opposed], second[opposed]
    spans = shapely.shortest_line(edges[first], edges[second])
    across = np.diff(shapely.get_coordinates(spans).reshape(-1, 2, 2), axis=1)[:, 0]
    distances = np.linalg.norm(across, axis=1)
    leaving, arriving = (np.sum(across * outwards[each], axis=1) for each in (first, second))
    limits: list[tuple[Rule, int, float, str]] = [
        ("width", -1, rules.min_trace, "fab.min_trace"),
        ("gap", 1, rules.min_gap, "fab.min_gap"),
    ]
    for rule, sign, limit, key in limits:
        facing = (sign * leaving > ROUNDING) & (sign * arriving < -ROUNDING)
        found = np.flatnonzero(facing & (distances < limit - ROUNDING))
        for each in found[np.argsort(distances[found])]:
            detail = f"{distances[each] * 1e3:.3f} mm, where {key} is {limit * 1e3:g} mm"
            yield rule, spans[each].centroid, detail


def _edges(board: Board, copper: Any, rules: Rules) -> Iterator[Finding]:
    """Only the lines at the ports may reach the outline, and no screw's head may lie on copper."""
    outline, clearance = shapely.Polygon(board.outline), rules.edge_clearance
    mouths = [
        shapely.LineString(
            [port.position, np.subtract(port.position, np.multiply(port.direction, 2 * clearance))]
        ).buffer(port.width / 2, cap_style="flat")
        for port in board.ports
    ]
    allowed = shapely.union_all([outline.buffer(-clearance, join_style="mitre"), *mouths])
    outside = copper.difference(allowed.buffer(ROUNDING, join_style="mitre"))
    for part in shapely.get_parts(outside):
        if not part.is_empty:
            yield "edge clearance", part, f"copper lies within {clearance * 1e3:g} mm of the edge"
    for box in board.cutouts:
        half = np.divide(box.size, 2)
        opening = shapely.box(*(box.centre - half), *(box.centre + half))
        if min(copper.distance(opening), outline.exterior.distance(opening)) < clearance:
            detail = f"a flange's cut-out lies within {clearance * 1e3:g} mm of copper or the edge"
            yield "edge clearance", opening, detail
    for hole in board.holes:
        centre = shapely.Point(hole.centre)
        if copper.distance(centre) < hole.land / 2:
            yield "edge clearance", centre, "copper lies under a mounting screw's head"
