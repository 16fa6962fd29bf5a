"""Putting a simulated active array on the simulated bench."""

import numpy as np

from feednet.network.loads import Loads
from feednet.network.microstrip import LIGHT_SPEED
from instruments.drivers.beamformers import Dialect
from instruments.recording.series_store import CalibrationPlan
from instruments.simulated.beamformer import ActiveArray, ActiveBench
from synthesis import Array
from synthesis.types import Complexes, Reals

DIALECT = Dialect(template="SET {element} {phase} {gain}", reply="OK", query="GET? {element}")


def active_bench(plan: CalibrationPlan, array: Array, loads: Loads, seed: int) -> ActiveBench:
    """With the probe where the plan says that it is."""
    centre, seed = plan.frequency_hz[0], abs(seed)
    hidden = ActiveArray(array.size, len(plan.phase_codes), plan.gain_states, centre, seed)
    noise = [seed, 1 + len(plan.runs)]
    if plan.method == "outputs":
        return ActiveBench(hidden, None, noise)
    x, y = ((axis - (axis.min() + axis.max()) / 2) * LIGHT_SPEED / centre for axis in array.axes_wl)
    places = np.array([[each_x, each_y, 0.0] for each_y in y for each_x in x])
    angle, distance = np.radians(plan.probe_angle_deg), plan.probe_distance or 1e6
    rays = distance * np.array([np.sin(angle), 0, np.cos(angle)]) - places
    ranges = np.linalg.norm(rays, axis=1)
    levels = np.sqrt(array.element.power(rays[:, 0] / ranges, rays[:, 1] / ranges)) / ranges

    def paths(frequency_hz: Reals) -> Complexes:
        turns = np.outer(frequency_hz, ranges - distance) / LIGHT_SPEED
        return np.asarray(
            loads.offsets_at(frequency_hz) * levels / levels.max() * np.exp(-2j * np.pi * turns)
        )

    return ActiveBench(hidden, paths, noise)
