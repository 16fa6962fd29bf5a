"""A monopulse feed: a tree for each half of the row, and a rat-race as their comparator.

Each half has one distribution, which is the sum's. The difference is the same with one half
inverted.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from feednet.network.microstrip import Medium
from feednet.network.model import Chain, Discontinuity, Divider, Feed, Line, Node, elements_under
from feednet.network.netlist import GROUND, Connection, Netlist, in_series, input_port, netlist_of
from feednet.network.planning import Style, plan_feed, planned_delays
from feednet.network.rat_race import DIFFERENCE, NAME, PORTS, SUM, A, B, Ring, plain_ring
from feednet.network.tree import Shape
from synthesis.types import Complexes, Reals

NULL_SHARE = 0.9
"""Of the weight in balancing the halves. An error between them fills the null by half of itself,
and raises the sum's sidelobes by about a sixth of itself, and squares are summed."""
LEAST_RUN_DEG = 45.0
"""Of the plain lines to and from the ring. Their common length changes no figure."""


@dataclass(frozen=True)
class Comparator(Divider):
    """The root of the tree. Its lead is the sum's line, and it has a ring in place of stages."""

    ring: Ring
    difference: Chain
    """From the ring to the difference's port."""


def plan_monopulse(
    aims: Complexes,
    medium: Medium,
    style: Style,
    lags_deg: Reals,
    halves: tuple[Shape, Shape] | Feed,
    ratio: float = 1.0,
) -> Feed:
    """Plain lines that give the sum's `aims` within each half, and in phase between the two.

    `halves` holds their trees, or is a plan whose decisions are kept. `ratio` is the ring's.
    """
    if isinstance(halves, Feed):
        trees = [plan_feed(aims, medium, style, lags_deg=lags_deg, like=f) for f in parted(halves)]
    else:
        trees = [plan_feed(aims, medium, style, lags_deg=lags_deg, shape=each) for each in halves]
    lags_deg = lags_deg + (-np.angle(aims, deg=True) - lags_deg + 180) % 360 - 180
    paths = [planned_delays(tree.root)[0] for tree in trees]
    surplus = [math.degrees(delay) - lags_deg[element - 1] for element, delay in paths]

    def run(name: str, length_deg: float) -> Line:
        return medium.line(name, "run", style.impedance, round(float(length_deg), 5))

    def lengthened(node: Node, more_deg: float) -> Node:
        first, *rest = node.lead
        assert isinstance(first, Line)
        return replace(node, lead=(run(first.name, first.length_deg + more_deg), *rest))

    a, b = (
        lengthened(tree.root, LEAST_RUN_DEG + max(surplus) - own)
        for tree, own in zip(trees, surplus, strict=True)
    )
    root = Comparator(
        name=NAME,
        form="rat-race",
        power_ratio_db=0.0,
        level=style.impedance,
        lead=(run("sum.run", LEAST_RUN_DEG),),
        stages=(),
        branches=(a, b),
        ring=plain_ring(medium, style.impedance, ratio),
        difference=(run("difference.run", LEAST_RUN_DEG),),
    )
    return replace(trees[0], root=root)


def parted(feed: Feed) -> list[Feed]:
    """Each half, as a feed of its own."""
    assert isinstance(feed.root, Comparator)
    return [replace(feed, root=branch) for branch in feed.root.branches]


def monopulse_netlist(feed: Feed) -> Netlist:
    root, ports = feed.root, [input_port(1), input_port(2)]
    assert isinstance(root, Comparator)
    placed = [
        *in_series(root.lead, ports[0].name, SUM),
        *in_series(root.difference, DIFFERENCE, ports[1].name),
        *root.ring,
    ]
    for side, start, half in zip("ab", (A, B), map(netlist_of, parted(feed)), strict=True):
        entry, *outputs = half.ports
        names = {entry.name: start, GROUND: GROUND} | {port.name: port.name for port in outputs}
        ports += outputs
        placed += [
            Connection(part, tuple(names.get(net, f"{side}.{net}") for net in nets))
            for part, nets in half.connections
        ]
    return Netlist(tuple(placed), tuple(ports), feed.elements, feed.impedance, feed.frequency)


def input_lines(netlist: Netlist) -> list[Chain]:
    """For the sum and the difference, the parts between its port and the ring."""
    parts = [part for part, _ in netlist.connections if isinstance(part, Line | Discontinuity)]
    return [
        tuple(part for part in parts if part.name.partition(".")[0] in (beam, port.name))
        for beam, port in zip(PORTS[:2], netlist.ports[:2], strict=True)
    ]


def members(feed: Feed) -> list[list[int]]:
    """The indices of each half's outputs."""
    return [[element - 1 for element in elements_under(half.root)] for half in parted(feed)]


def excess(feed: Feed, waves: Complexes, aims: Complexes, amplitudes: Reals) -> complex:
    """The second half's field in the beam's direction over the first's, against what is aimed at.

    `amplitudes` are the taper's. Where this is 1 for the difference, its null is perfect.
    """
    a, b = (amplitudes[own] @ (waves[own] / aims[own]) for own in members(feed))
    return complex(b / a)


def imbalance(excesses: Complexes) -> complex:
    """From the sum's and the difference's, the logarithm by which to lower the latter.

    A matched ring that gives a half more in one beam gives it less in the other.
    """
    of_sum, of_difference = np.log(excesses)
    return complex(NULL_SHARE * of_difference - (1 - NULL_SHARE) * of_sum.conjugate())
