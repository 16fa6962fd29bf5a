"""The cables that a design needs: how long each must be, and how closely they must match."""

import math
from typing import NamedTuple

import numpy as np

from feednet.board.geometry import Board
from feednet.designer.blueprint import Assembly
from feednet.network.microstrip import LIGHT_SPEED
from feednet.network.netlist import output_port

VELOCITY_FACTOR = 0.695
"""Of a cable with solid PTFE, such as RG-316, RG-402 or RG-405: 1/√2.07."""
ALLOWANCE = 0.1
"""Beyond the straight distance, for a bend at each end and for standing behind the array."""
LENGTH_STEP = 0.01
SHARE_OF_LIMITS = 1 / 3
"""Of the limits on an output. Added in power to errors at the limit, that much adds 5 %."""


class Cable(NamedTuple):
    board: str
    port: str
    element: int | None
    """None for a cable to a row's board, which has the name of the port."""
    reach: float
    """The least length that reaches."""
    delay: float
    """More than that of the shortest cable of its set."""
    length: float


def cables(design: Assembly) -> list[Cable]:
    """None where the outputs lie at the elements. Each board lies behind the middle of its load."""
    array, wavelength = design.taper.array, design.project.wavelength
    xs = np.asarray(array.positions_wl) * wavelength
    ys = np.zeros_like(xs) if array.y_wl is None else np.asarray(array.y_wl) * wavelength
    elements = {output_port(index + 1).name: index for index in range(array.size)}
    delays = design.cable_delays or (0.0,) * array.size
    to_rows, to_elements, needed = [], [], bool(design.project.fab.output_pitch or any(delays))
    for board in design.boards:
        nodes = [port.node for port in board.outputs]
        if nodes[0] in elements:
            own = [elements[node] for node in nodes]
            distances = _distances(board, xs[own] if np.ptp(xs[own]) else ys[own])
            needed |= bool(distances.max() > 1e-6)
            to_elements += [
                Cable(board.name, node, index + 1, distance + ALLOWANCE, delays[index], 0.0)
                for node, index, distance in zip(nodes, own, distances.tolist(), strict=True)
            ]
        else:
            firsts = {row.name: elements.get(row.ports[1].node, 0) for row in design.boards}
            distances = _distances(board, ys[[firsts[node] for node in nodes]])
            to_rows += [
                Cable(board.name, node, None, distance + ALLOWANCE, 0.0, 0.0)
                for node, distance in zip(nodes, distances.tolist(), strict=True)
            ]
    return _cut(to_rows) + _cut(to_elements if needed else [])


def length_of(delay: float) -> float:
    return delay * LIGHT_SPEED * VELOCITY_FACTOR


def match(design: Assembly) -> tuple[float, float]:
    """How far a cable may stray from the others of its set: in dB, and in degrees."""
    limits = design.project.limits
    return SHARE_OF_LIMITS * limits.amplitude, SHARE_OF_LIMITS * limits.phase


def _distances(board: Board, places: np.ndarray) -> np.ndarray:
    """From each output to its load. The loads lie along the board's x, about the outputs' mean."""
    ports = np.array([port.position for port in board.outputs])
    x, y = (ports - ports.mean(axis=0)).T
    distances: np.ndarray = np.hypot(places - places.mean() - x, y)
    return distances


def _cut(group: list[Cable]) -> list[Cable]:
    """One common length and each one's own delay, such that the farthest still reaches."""
    least = max((cable.reach - length_of(cable.delay) for cable in group), default=0.0)
    common = math.ceil(max(least, ALLOWANCE) / LENGTH_STEP - 1e-9) * LENGTH_STEP
    return [cable._replace(length=common + length_of(cable.delay)) for cable in group]
