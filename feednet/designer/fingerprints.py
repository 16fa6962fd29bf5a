"""A design's fingerprint: eight characters that tell one board from another."""

import hashlib
from collections.abc import Iterable, Iterator

from feednet.board.geometry import Board
from feednet.network.microstrip import Medium, Microstrip
from feednet.network.model import Discontinuity, Feed, Line, Resistor, parts
from feednet.network.netlist import Netlist


def fingerprint_of(feed: Feed, medium: Medium, boards: tuple[Board, ...]) -> str:
    """It changes with any line or part, and with a micrometre of any length or piece of copper."""
    numbers = [*_electrical(feed, medium, boards)]
    numbers += [1e3 * (part.length or 0) for part in parts(feed.root) if isinstance(part, Line)]
    numbers += [1e3 * each for board in boards for each in _geometry(board)]
    # Rounded twice, so that the last bit can't tip a value that lies on half a micrometre.
    return _digest(round(float(number), 7) for number in numbers)


def short_fingerprint_of(feed: Feed, medium: Medium, boards: tuple[Board, ...]) -> str:
    """Without lengths and copper. Stored designs, measurements and built boards may carry it."""
    return _digest(_electrical(feed, medium, boards))


def copper_fingerprint_of(medium: Microstrip, board: Board) -> str:
    """Of an antenna, whose circuit may be fitted anew while its board stays the same."""
    numbers = [medium.frequency, *(1e3 * each for each in (medium.height, *_geometry(board)))]
    numbers += [part.ohm or 0 for part in board.components]
    return _digest(round(float(number), 7) for number in numbers)


def netlist_fingerprint_of(netlist: Netlist, medium: Medium, boards: tuple[Board, ...]) -> str:
    numbers = [netlist.frequency, netlist.impedance, netlist.inputs, netlist.elements]
    if isinstance(medium, Microstrip):
        numbers += [medium.permittivity, medium.height * 1e3, medium.copper * 1e3]
    for part, _ in netlist.connections:
        if isinstance(part, Line):
            numbers += [part.impedance, part.length_deg]
            numbers += [1e3 * (each or 0) for each in (part.width, part.length)]
        elif isinstance(part, Resistor):
            numbers.append(part.ohm)
    numbers += [1e3 * each for board in boards for each in _geometry(board)]
    return _digest(round(float(number), 7) for number in numbers)


def _electrical(feed: Feed, medium: Medium, boards: tuple[Board, ...]) -> Iterator[float]:
    yield from (feed.frequency, feed.impedance, feed.elements)
    if isinstance(medium, Microstrip):
        yield from (medium.permittivity, medium.height * 1e3, medium.copper * 1e3)
    for part in parts(feed.root):
        if isinstance(part, Line):
            yield from (part.impedance, part.length_deg, (part.width or 0) * 1e3)
        elif not isinstance(part, Discontinuity):
            yield part.ohm
            parasitics = (1e9 * part.inductance, 1e12 * part.capacitance)
            yield from filter(None, (*parasitics, 1e12 * part.ground_capacitance))
    for board in boards:
        yield from (1e3 * each for port in board.ports for each in port.position)


def _geometry(board: Board) -> Iterator[float]:
    for polygon in (board.outline, *(piece.points for piece in board.copper)):
        yield from (each for point in polygon for each in point)
    for hole in (*board.vias, *board.holes):
        yield from (*hole.centre, hole.drill, hole.land)


def _digest(numbers: Iterable[float]) -> str:
    text = " ".join(f"{round(number, 3) + 0.0:.3f}" for number in numbers)
    return hashlib.sha256(text.encode()).hexdigest()[:8]
