"""Exact figures for a set of weights."""

import numpy as np
from numpy.typing import ArrayLike

from synthesis.beam import Beam
from synthesis.directivity import mean_power
from synthesis.factor import as_weights, pattern
from synthesis.figures import Metrics
from synthesis.geometry import Array
from synthesis.types import Reals


def _read(angles: Reals, power: Reals, beam: Beam) -> Metrics:
    power = np.maximum(power / power.max(), 1e-18)
    peak = int(np.argmax(power - 1e-7 * np.abs(angles - beam.aims_deg[0])))
    rises, falls = np.flatnonzero(np.diff(power) > 0), np.flatnonzero(np.diff(power) < 0)
    high = min(rises[rises > peak], default=len(power) - 1)
    low = max(falls[falls < peak - 1] + 1, default=0)
    outside = np.r_[power[:low], power[high + 1 :]]
    above = angles[low : high + 1][power[low : high + 1] >= 0.5]
    return Metrics(
        peak_deg=float(angles[peak]),
        sidelobe_db=float(10 * np.log10(outside.max())) if outside.size else None,
        hpbw_deg=float(np.ptp(above)),
        null_to_null_deg=float(angles[high] - angles[low]),
    )


def metrics(array: Array, weights: ArrayLike, beam: Beam | None = None) -> Metrics:
    from dataclasses import replace

    w = as_weights(array, weights)
    angles = np.linspace(-90, 90, 36001)
    power = np.abs(pattern(array, w, angles)) ** 2
    return replace(
        _read(angles, power, beam or Beam()),
        directivity_dbi=float(10 * np.log10(power.max() / mean_power(array, w))),
        taper_efficiency=float(power.max() / (len(w) * np.sum(np.abs(w) ** 2))),
    )


def sidelobe_levels(array: Array, weights: ArrayLike, beam: Beam | None = None) -> Reals:
    angles = np.linspace(-90, 90, 1801)
    powers = np.abs(pattern(array, np.atleast_2d(weights), angles)) ** 2
    levels = [_read(angles, power, beam or Beam()).sidelobe_db for power in powers]
    return np.array([-np.inf if level is None else level for level in levels])


def cut_metrics(angles_deg: ArrayLike, level_db: ArrayLike, beam: Beam | None = None) -> Metrics:
    power = 10 ** (np.asarray(level_db, float) / 10)
    return _read(np.asarray(angles_deg, float), power, beam or Beam())
