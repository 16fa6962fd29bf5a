"""Joining the boards of a planar array, with cables of no length between them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from feednet.board.geometry import Board
from feednet.fullwave.solution import Solution
from feednet.network.microstrip import IdealLines
from feednet.network.netlist import Block, Connection, Netlist
from feednet.network.nodal import scattering
from synthesis.types import Complexes


def ports_to_drive(board: Board, feed: Netlist, elements: Collection[int]) -> list[str]:
    """Each input, each end of a cable, since waves return along those, and `elements`' outputs."""
    idle = {p.name for p in feed.ports if p.role == "output" and p.number not in elements}
    return [port.node for port in board.ports if port.node not in idle]


def join_boards(solutions: Sequence[Solution], feed: Netlist) -> Complexes:
    """The S-matrix at the feed's ports. An element without a port is neither fed nor solved."""
    boards = (Connection(Block("board", np.nan_to_num(each.s)), each.ports) for each in solutions)
    circuit, places = replace(feed, connections=tuple(boards)), feed.places()
    joined = scattering(circuit, IdealLines(feed.frequency), solutions[0].frequency_hz)
    unfed = [place for place in range(joined.shape[1]) if place not in places.values()]
    joined[:, unfed, feed.inputs :] = joined[:, feed.inputs :, unfed] = complex(np.nan, np.nan)
    for each in solutions:
        for row, column in np.argwhere(np.isnan(each.s).any(axis=0)):
            joined[:, places[each.ports[row]], places[each.ports[column]]] = complex(np.nan, np.nan)
    return joined
