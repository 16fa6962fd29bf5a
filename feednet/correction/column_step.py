"""How far to move series-fed columns towards new aims.

Re-aiming takes the feed's own field to stay. A column's links radiate too, and their currents
change with the widths of its patches, so the whole step can overshoot.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from feednet.designer.antennas.antenna import Antenna, Lessons
from feednet.designer.antennas.behaviour import ANGLES_DEG, cut_field, field_cut
from feednet.fullwave.antennas import SolvedAntenna
from synthesis.types import Complexes

_SHARES = (0.0, 0.5, 1.0)


def best_step(
    solved: SolvedAntenna, lessons: Lessons, aims: Complexes, draw: Callable[[Complexes], Antenna]
) -> Antenna:
    """Each drawing is judged by its circuit's field, plus what the circuit missed in the solve."""
    antenna, target = solved.antenna, solved.antenna.target

    def fields(each: Antenna) -> dict[int, Complexes]:
        flow = each.flow(np.array([each.frequency]))
        return {axis: each.field(flow, 0, axis) for axis in target.lines}

    modelled, missed = fields(replace(antenna, lessons=lessons)), {}
    for axis, field in modelled.items():
        cut = solved.behaviour.cuts[axis][0]
        real = cut_field(cut)[np.isin(cut.angles_deg, ANGLES_DEG)]
        missed[axis] = real * np.vdot(field, field) / np.vdot(field, real) - field

    def level(drawn: Antenna) -> float:
        levels = []
        for axis, field in fields(drawn).items():
            peak = abs(modelled[axis]).argmax()
            expected = field + missed[axis] * field[peak] / modelled[axis][peak]
            levels.append(target.metrics(axis, field_cut(expected, drawn.frequency)).sidelobe_db)
        return max((each for each in levels if each is not None), default=0.0)

    start = antenna.aims * np.vdot(antenna.aims, aims) / np.vdot(antenna.aims, antenna.aims)
    return min((draw(start + share * (aims - start)) for share in _SHARES), key=level)
