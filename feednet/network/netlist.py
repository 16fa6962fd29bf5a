"""The tree as a flat list of parts between named nodes."""

import itertools
from typing import NamedTuple

from feednet.network.model import Chain, Discontinuity, Feed, Line, Node, Output, Part, Resistor

GROUND = "gnd"


class Connection(NamedTuple):
    part: Part
    nodes: tuple[str, str]


def connections(feed: Feed, *, models: bool = False) -> list[Connection]:
    """Each line and resistor; with `models`, each discontinuity too.

    The ports are the nodes `in` and `out1` to `outN`. A run of no length is left out.
    """
    placed: list[tuple[Part, str, str]] = []
    renamed: dict[str, str] = {}
    numbers = itertools.count(1)

    def follow(chain: Chain, start: str) -> str:
        for part in chain:
            if isinstance(part, Resistor) and part.shunt:
                placed.append((part, start, GROUND))
            elif not (
                (isinstance(part, Discontinuity) and not models)
                or (isinstance(part, Line) and part.length_deg == 0)
            ):
                end = f"n{next(numbers)}"
                placed.append((part, start, end))
                start = end
        return start

    def visit(node: Node, start: str) -> None:
        end = follow(node.lead, start)
        if isinstance(node, Output):
            renamed[end] = f"out{node.element}"
            return
        ends = [end, end]
        for stage in node.stages:
            ends = [follow(arm, each) for arm, each in zip(stage.arms, ends, strict=True)]
            if stage.bridge:
                renamed[follow(stage.bridge, ends[0])] = ends[1]
        for branch, each in zip(node.branches, ends, strict=True):
            visit(branch, each)

    def final(name: str) -> str:
        return final(renamed[name]) if name in renamed else name

    visit(feed.root, "in")
    return [Connection(part, (final(start), final(end))) for part, start, end in placed]
