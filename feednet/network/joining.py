"""Any netlist in many cases at once, by joining S-matrices one connection at a time.

Nodal analysis factorises a matrix for each case. Here each step is a few operations on all the
cases, and the smallest pieces are joined first, so that thousands of boards take a second.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from feednet.network.model import Part
from feednet.network.netlist import GROUND, Block, Netlist
from feednet.network.twoports import Abcd
from synthesis.types import Complexes

DAMPING = 1e-10
"""As in nodal analysis, against a lossless ring's current that nothing determines."""


class Run(NamedTuple):
    """Parts in a row, from one junction, port or ground to the next."""

    parts: tuple[Part, ...]
    backwards: tuple[bool, ...]
    ends: tuple[str, str]


class _Piece(NamedTuple):
    s: Complexes
    """Shaped (port, port, case)."""
    ports: list[object]
    """Two ports with the same label are to be connected."""


def runs_of(netlist: Netlist) -> Iterator[Run]:
    ends: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for index, (_, nodes) in enumerate(netlist.connections):
        for side, net in enumerate(nodes):
            ends[net].append((index, side))
    kept = {GROUND, *netlist.places()} | {net for net, own in ends.items() if len(own) != 2}
    seen: set[int] = set()
    for start in (net for net in ends if net in kept):
        for index, side in ends[start]:
            parts, backwards = [], []
            while index not in seen:
                seen.add(index)
                part, nodes = netlist.connections[index]
                assert not isinstance(part, Block)
                parts.append(part)
                backwards.append(bool(side))
                if (net := nodes[1 - side]) not in kept:
                    index, side = next(each for each in ends[net] if each != (index, 1 - side))
            if parts:
                yield Run(tuple(parts), tuple(backwards), (start, net))


def joined(
    netlist: Netlist, of_run: Callable[[Run], Abcd], of_port: Callable[[], Abcd], cases: int
) -> Complexes:
    """Shaped (case, port, port), with a two-port from `of_port` in front of each port."""
    pieces, meeting, places = [], defaultdict(list), netlist.places()
    for number, run in enumerate(runs_of(netlist)):
        pieces.append(_two_port(of_run(run), [(number, 0), (number, 1)], cases))
        for side, net in enumerate(run.ends):
            meeting[net].append((number, side))
    for name in places:
        pieces.append(_two_port(of_port(), [name, (-1, places[name])], cases))
        meeting[name].append((-1, places[name]))
    for net, labels in meeting.items():
        share = 0 if net == GROUND else 2 / len(labels)
        for group in [[each] for each in labels] if net == GROUND else [labels]:
            junction = np.asarray(share - np.eye(len(group)), complex)
            pieces.append(_Piece(junction[..., None], list(group)))

    while pair := _cheapest(pieces):
        second, first = pieces.pop(pair[1]), pieces.pop(pair[0])
        pieces.append(_join(first, second, cases))
    s = np.zeros((cases, *[netlist.inputs + netlist.elements] * 2), complex)
    for piece in pieces:
        rows = np.array([places[str(name)] for name in piece.ports], int)
        s[:, rows[:, None], rows] = piece.s.transpose(2, 0, 1)
    return s


def _two_port(matrix: Abcd, ports: list[object], cases: int) -> _Piece:
    a, b, c, d = (np.broadcast_to(each, cases).astype(complex) for each in matrix)
    b, two = b + DAMPING, np.full(cases, 2)
    return _Piece(np.array([[a + b - c - d, two], [two, d + b - c - a]]) / (a + b + c + d), ports)


def _cheapest(pieces: list[_Piece]) -> tuple[int, int] | None:
    """The two connected pieces that leave the fewest ports."""
    owners: dict[object, int] = {}
    left: dict[tuple[int, int], int] = {}
    for index, piece in enumerate(pieces):
        for label in piece.ports:
            if (other := owners.setdefault(label, index)) != index:
                size = len(piece.ports) + len(pieces[other].ports)
                left[other, index] = left.get((other, index), size) - 2
    return min(left, key=left.__getitem__, default=None)


def _join(first: _Piece, second: _Piece, cases: int) -> _Piece:
    link, *loops = (label for label in first.ports if label in second.ports)
    i, j = first.ports.index(link), second.ports.index(link)
    (a, a_link, a_back), (b, b_link, b_back) = _parted(first.s, i), _parted(second.s, j)
    bounce, size = 1 / (1 - a_back * b_back), len(a)
    s = np.empty((size + len(b), size + len(b), cases), complex)
    s[:size, :size] = a + a_link[:, None] * (a_link * (b_back * bounce))
    s[size:, size:] = b + b_link[:, None] * (b_link * (a_back * bounce))
    s[:size, size:] = a_link[:, None] * (b_link * bounce)
    s[size:, :size] = s[:size, size:].transpose(1, 0, 2)
    ports = [label for label in (*first.ports, *second.ports) if label != link]
    for label in loops:
        i, j = (place for place, each in enumerate(ports) if each == label)
        others = [place for place in range(len(ports)) if place not in (i, j)]
        to_i, to_j, across = s[others, i], s[others, j], 1 - s[i, j]
        scale = 1 / (across**2 - s[i, i] * s[j, j])
        into_i = (to_i * s[j, j] + to_j * across) * scale
        into_j = (to_j * s[i, i] + to_i * across) * scale
        s = s[np.ix_(others, others)] + to_i[:, None] * into_i + to_j[:, None] * into_j
        ports = [ports[place] for place in others]
    return _Piece(s, ports)


def _parted(s: Complexes, port: int) -> tuple[Complexes, Complexes, Complexes]:
    """Of a reciprocal piece: among the other ports, from them to this one, and its reflection."""
    others = np.delete(np.arange(len(s)), port)
    return s[np.ix_(others, others)], s[others, port], s[port, port]
