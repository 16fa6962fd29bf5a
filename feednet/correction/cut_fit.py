"""An antenna's measured cuts in the terms of its circuit: the same centre, scale and frequency."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import ANGLES_DEG, cut_field, field_cut
from instruments.measurement.data import Cut
from synthesis.types import Complexes, Reals

WORST_RESIDUAL_DB = -17.0
"""Of the cut's field. What no excitation can make is stray radiation or the room's echoes."""
LEAST_REACH_DEG = 60.0
_RESTRAINT = 0.1
"""The pull towards the design's excitations, against that of the cut."""
_MOST_ANGLES = 361
_OFFSETS_WL = (np.linspace(-3, 3, 61), np.linspace(-6, 6, 61))
"""How far the turntable's axis may lie beside the array's middle, and before or behind it."""


class CutFit(NamedTuple):
    cuts: dict[int, Cut]
    excitations: Complexes


def fit_cuts(antenna: Antenna, cuts: Mapping[int, Cut], due: Complexes) -> CutFit | str:
    """`due` are the design's excitations. A string is the reason why the cuts don't serve."""
    flow, fitted, rows = antenna.flow(np.array([antenna.frequency])), {}, []
    for axis, cut in cuts.items():
        if cut.phase_deg is None:
            return "the cut has no phase"
        count = antenna.target.lines[axis].array.size
        if min(-cut.angles_deg[0], cut.angles_deg[-1]) < LEAST_REACH_DEG:
            return f"the cut doesn't reach ±{LEAST_REACH_DEG:g}°"
        if len(cut.angles_deg) < 4 * count + 4:
            return f"{len(cut.angles_deg)} angles are too few for {count} patches"
        step = len(cut.angles_deg) // (_MOST_ANGLES + 1) + 1
        radians = np.radians(cut.angles_deg[::step])
        # At the design frequency, the same pattern lies at these sines.
        sines = np.sin(radians) * (cut.frequency_hz or antenna.frequency) / antenna.frequency
        seen = abs(sines) <= 1
        angles = np.degrees(np.arcsin(sines[seen]))
        fields = antenna.element_fields(axis, antenna.frequency, angles)
        predicted = np.interp(angles, ANGLES_DEG, antenna.field(flow, 0, axis))
        field = cut_field(cut)[::step][seen]
        field, left_db = _centred(field, radians[seen], fields, predicted)
        if left_db > WORST_RESIDUAL_DB:
            return (
                f"the patches explain the cut's field only to {left_db:.0f} dB, and "
                f"{WORST_RESIDUAL_DB:.0f} dB is needed. Echoes in the room, or a cable that moves, "
                "are the usual causes"
            )
        fitted[axis] = field_cut(field, antenna.frequency, angles)
        rows.append((fields, field - predicted))
    fields, extra = map(np.concatenate, zip(*rows, strict=True))
    return CutFit(fitted, due + _inverse(fields) @ extra)


def _inverse(fields: Complexes) -> Complexes:
    gram = fields.conj().T @ fields
    pull = _RESTRAINT**2 * gram.diagonal().real.mean() * np.eye(len(gram))
    return np.asarray(np.linalg.solve(gram + pull, fields.conj().T), complex)


def _centred(
    field: Complexes, radians: Reals, fields: Complexes, predicted: Complexes
) -> tuple[Complexes, float]:
    """The field about the patches' middle and on their scale, and what they can't make of it."""
    from scipy.optimize import least_squares

    directions = 2j * np.pi * np.array([np.sin(radians), np.cos(radians)])
    inverse, size = _inverse(fields), np.linalg.norm(predicted)
    field = field * size / np.linalg.norm(field)
    pull = _RESTRAINT * np.linalg.norm(fields, axis=0).mean()

    def moved(offsets: Reals) -> Complexes:
        turned = field * np.exp(-offsets @ directions)
        return np.asarray(turned * np.exp(-1j * np.angle(turned @ predicted.conj()))[..., None])

    def miss(offsets: Reals) -> Complexes:
        extra = moved(offsets) - predicted
        change = extra @ inverse.T
        return np.concatenate([extra - change @ fields.T, pull * change], axis=-1) / size

    grid = np.stack(np.meshgrid(*_OFFSETS_WL), axis=-1).reshape(-1, 2)
    start = grid[np.linalg.norm(miss(grid), axis=1).argmin()]
    offset = least_squares(lambda at: miss(at).view(float), start).x
    return moved(offset), float(20 * np.log10(np.linalg.norm(miss(offset)[: len(field)]) + 1e-9))
