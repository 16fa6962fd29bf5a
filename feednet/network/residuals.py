"""What a field solver showed beyond the circuit, kept in the circuit as small error two-ports.

               ┌─ ■ ─ arm ─ transformer ─ ■ ─ run ─
    ─ run ─ ■ ─┤
               └─ ■ ─ arm ─ transformer ─ ■ ─ run ─

One lies on each side of a junction, and one before each run. They draw no copper and leave the
design ID alone. In a plan, they make the board's tuning allow for them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from feednet.network.model import (
    Chain,
    Discontinuity,
    Divider,
    Feed,
    Line,
    Node,
    Part,
    Stage,
    map_nodes,
    parts,
    walk,
)

RESIDUAL = "residual"
Residuals = Mapping[str, Discontinuity]
"""By name."""


class Place(NamedTuple):
    name: str
    line: Line
    """The one beside it."""
    reflects: bool
    """Not at the feed's input, since no divider comes before that to cancel a reflection."""


def places(feed: Feed) -> Iterator[Place]:
    """Where a drawn feed can have a residual."""
    for node in walk(feed.root):
        if run := first_run(node.lead):
            yield Place(_name(run.name), run, node is not feed.root)
        if isinstance(node, Divider):
            stem, *arms = (_lines(chain) for chain in (node.lead[::-1], *node.stages[0].arms))
            for name, lines in zip(_at_junction(node), (stem, *arms), strict=True):
                yield Place(name, lines[0], True)


def residuals_of(node: Node) -> dict[str, Discontinuity]:
    found = (part for part in parts(node) if isinstance(part, Discontinuity))
    return {part.name: part for part in found if part.model == RESIDUAL}


def with_residuals(feed: Feed, residuals: Residuals) -> Feed:
    """The feed with these residuals, in place of any that it had."""

    def change(node: Node) -> Node:
        node = replace(node, lead=before_run(_bare(node.lead), residuals))
        if not isinstance(node, Divider):
            return node
        (stem, a, b), (first, *later) = around_junction(node, residuals), node.stages
        first = Stage((a + _bare(first.arms[0]), b + _bare(first.arms[1])), first.bridge)
        return replace(node, lead=node.lead + stem, stages=(first, *later))

    return replace(feed, root=map_nodes(feed.root, change))


def around_junction(divider: Divider, residuals: Residuals) -> list[Chain]:
    """What ends the divider's lead, and what begins each of its arms."""
    return [(residuals[name],) if name in residuals else () for name in _at_junction(divider)]


def before_run(lead: Chain, residuals: Residuals) -> Chain:
    """The lead with its run's residual, if there is one."""
    run = first_run(lead) if residuals else None
    if not run or _name(run.name) not in residuals:
        return lead
    index = lead.index(run)
    return (*lead[:index], residuals[_name(run.name)], *lead[index:])


def first_run(lead: Chain) -> Line | None:
    return next((line for line in _lines(lead) if line.role == "run"), None)


def _at_junction(divider: Divider) -> list[str]:
    return [_name(f"{divider.name}.{divider.form}-{side}") for side in ("in", "a", "b")]


def _name(place: str) -> str:
    return f"{place}.{RESIDUAL}"


def _lines(chain: Chain) -> list[Line]:
    return [part for part in chain if isinstance(part, Line)]


def _is_residual(part: Part) -> bool:
    return isinstance(part, Discontinuity) and part.model == RESIDUAL


def _bare(chain: Chain) -> Chain:
    return tuple(part for part in chain if not _is_residual(part))
