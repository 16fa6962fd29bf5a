"""The capacitance and inductance of a slanted strip as `place_copper` puts it on an even mesh.

Plain finite differences over one period of the staircase. It shares no code with the calibration,
and takes the inductance from a magnetic scalar potential.
"""

from dataclasses import replace

import numpy as np
import shapely
from scipy import sparse
from scipy.constants import c, epsilon_0
from scipy.sparse.linalg import spsolve

from feednet.fullwave.openems.edges import SWELL, place_copper
from feednet.fullwave.openems.mesh import Mesh, default_cell, make_mesh


def strip_errors(medium, ohm, stair, aspect=1.0, shift=0.0, place=place_copper):
    """Of the velocity and the impedance, against the formulas' static values.

    The strip rises `stair[1]` cells in `stair[0]`, and the cells are `aspect` times as long as
    those of the default mesh. `shift` moves the strip sideways, in cells.
    """
    run, rise = stair
    width = medium.width(ohm)
    along = np.array([run * aspect, rise]) / np.hypot(run * aspect, rise)
    normal = np.array([-along[1], along[0]])

    def copper(length, offset=0.0):
        line = shapely.LineString(np.outer([-length, length], along) + offset * normal)
        return line.buffer(width / 2 + SWELL * medium.copper, cap_style="flat")

    usual = make_mesh(
        copper(9 * width), (-width, -width, width, width), medium, default_cell(medium)
    )
    dy = np.diff(usual.y).min()
    dx = aspect * dy
    lines = np.arange(-(half := 2 * max(stair) + int(2 * width / dy) + 8), half + 1)
    mesh = Mesh(lines * dx, lines * dy, usual.z, usual.sheet)
    sheet = place(copper(1, shift * dy), mesh, medium)

    # Nodes with the same `run * j - rise * i` are alike. Take those nearest to the middle.
    period = np.hypot(run * dx, rise * dy)
    reach = int((width + 14 * medium.height) * period / (dx * dy))
    i, j = np.meshgrid(lines[:-1], lines[:-1], indexing="ij")
    order = np.argsort(np.hypot(i, j), axis=None)
    places, first = np.unique((run * j - rise * i).ravel()[order], return_index=True)
    near = np.abs(places) * dx * dy / period < width + 2 * (dx + dy) * (rise > 0) + 2 * dy

    def folded(values, far):
        row = np.full(2 * reach + 1, far)
        row[reach + places[near]] = values[: i.shape[0], : i.shape[1]].ravel()[order][first][near]
        return row

    metal = folded(sheet.metal, False)
    layers = np.diff(mesh.z)
    material = np.where(np.arange(layers.size) < mesh.sheet, medium.permittivity, 1.0)
    steps = ((-rise, dy / dx), (run, dx / dy))

    nodes = np.arange(metal.size * mesh.z.size).reshape(metal.size, -1)
    links = [(nodes[:, :-1], nodes[:, 1:], material * dx * dy / layers, 0)]
    for (step, shape), factors in zip(steps, sheet.capacitance, strict=True):
        weight = np.tile(np.convolve(material * layers, [0.5, 0.5]) * shape, (metal.size, 1))
        weight[:, mesh.sheet] *= folded(factors, 1.0)
        links.append(_sideways(nodes, step, weight))
    held = {
        **dict.fromkeys(nodes[:, [0, -1]].ravel(), 0),
        **dict.fromkeys(nodes[metal, mesh.sheet], 1),
    }
    capacitance = _energy(links, held) / period

    cells = np.arange(metal.size * layers.size).reshape(metal.size, -1)
    closed = metal & np.roll(metal, rise) & np.roll(metal, -run) & np.roll(metal, rise - run)
    weight = np.tile(dx * dy / np.convolve(layers, [0.5, 0.5], "valid"), (metal.size, 1))
    weight[:, mesh.sheet - 1] *= folded(sheet.area, 1.0) * ~closed
    # The potential jumps by the current in the sheet's plane, on one side of the strip.
    jump = np.zeros_like(weight)
    jump[round(np.flatnonzero(metal).mean() + 0.25 + (rise - run) / 2) :, mesh.sheet - 1] = 1
    links = [(cells[:, :-1], cells[:, 1:], weight, jump)]
    links += [
        _sideways(cells, step, np.tile(layers * shape, (metal.size, 1))) for step, shape in steps
    ]
    inductance = _energy(links, {0: 0}) / period

    impedance, gamma = replace(medium, wideband=False).properties(width, 1e6)
    velocity = c / np.sqrt(inductance * capacitance)
    solved = np.sqrt(inductance / capacitance) / (c * epsilon_0)
    return velocity * gamma.imag / (2e6 * np.pi) - 1, solved / impedance - 1


def _sideways(nodes, step, weight):
    rows = np.arange(max(-step, 0), len(nodes) - max(step, 0))
    return nodes[rows], nodes[rows + step], weight[rows], 0


def _energy(links, held):
    """The least sum of weight × (difference − jump)² over the links, with some nodes held."""
    start, end, weight, jump = (
        np.concatenate([np.broadcast_to(link[n], link[0].shape).ravel() for link in links])
        for n in range(4)
    )
    unit = sparse.identity(max(start.max(), end.max()) + 1, format="csr")
    difference = (unit[end] - unit[start]).tocsc()
    left = difference[:, list(held)] @ np.array(list(held.values())) - jump
    free = difference[:, np.setdiff1d(np.arange(unit.shape[0]), list(held))]
    matrix = free.T @ sparse.diags(weight) @ free
    left = left - free @ spsolve(matrix.tocsc(), free.T @ (weight * left), "MMD_AT_PLUS_A")
    return weight @ left**2
