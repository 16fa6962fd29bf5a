"""The excitations that give the lowest sidelobes, on a board whose own stray field is known."""

from collections.abc import Mapping

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import cut_field
from feednet.designer.antennas.grid_aiming import reaimed_by_lines
from instruments.measurement.data import Cut
from synthesis.types import Complexes

_ROUNDS = 60
_RESTRAINT = 0.15
"""The pull towards the taper, against that of the cuts. It keeps what no cut shows in place."""
_MAIN_BEAM_WEIGHT = 0.3
_MEANT = 1.5


def reaimed(antenna: Antenna, cuts: Mapping[int, Cut], excitations: Complexes) -> Complexes:
    """`cuts` were made by `excitations` and by all else that radiates, which is taken to stay.

    Least squares against the target's pattern, reweighted as Lawson (1961) has it, so that the
    places count most where the field is above the target's level.
    """
    beam = antenna.taper.beam
    if antenna.arrangement == "grid" and beam.kind == "pencil" and beam.is_single:
        return reaimed_by_lines(antenna, cuts, excitations)
    taper = antenna.taper.weights
    taper = taper * np.vdot(taper, excitations) / np.vdot(taper, taper)
    blocks = []
    for axis, line in antenna.target.lines.items():
        if (cut := cuts.get(axis)) is None:
            continue
        front = abs(cut.angles_deg) <= 90
        angles = cut.angles_deg[front]
        fields, real = (
            antenna.element_fields(axis, antenna.frequency, angles),
            cut_field(cut)[front],
        )
        # The patches' real pattern differs from the model's by a factor, which the beam shows.
        made = fields @ excitations
        fields = fields * np.vdot(made, real) / np.vdot(made, made)
        wanted, figures = fields @ taper, line.metrics
        outside = abs(angles - figures.peak_deg) >= (figures.null_to_null_deg or 360) / 2
        peak = abs(wanted).max()
        level = 10 ** ((figures.sidelobe_db or -20) / 20) * np.ones(len(angles))
        # A difference beam or a shaped one is high on purpose in other places too.
        outside &= abs(wanted) < _MEANT * level * peak
        blocks.append(
            (fields / peak, (real - fields @ excitations) / peak, wanted / peak, outside, level)
        )
    if not blocks:
        return np.asarray(taper)
    fields, stray, wanted, outside, level = map(np.concatenate, zip(*blocks, strict=True))
    pull = _RESTRAINT * np.linalg.norm(fields, axis=0).mean() * np.eye(len(taper))
    weights, aim = np.where(outside, 1.0, _MAIN_BEAM_WEIGHT), wanted
    best, lowest = taper, np.inf
    for _ in range(_ROUNDS):
        rows = np.vstack([weights[:, None] * fields, pull])
        change = np.linalg.lstsq(rows, np.append(weights * (aim - stray - wanted), 0 * taper))[0]
        field = fields @ (taper + change) + stray
        excess = np.where(outside, abs(field) / level / abs(field).max(), 0)
        if excess.max() < lowest:
            best, lowest = taper + change, excess.max()
        if lowest <= 1:
            break
        # Beside the beam, a field is as good as any other that is low enough.
        aim = np.where(outside, field / np.maximum(1.05 * excess, 1), wanted)
        weights = np.minimum(weights * np.maximum(excess, 1) ** 0.5, 10)
    return np.asarray(best)
