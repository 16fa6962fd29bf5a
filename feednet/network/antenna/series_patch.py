"""What openEMS adds to the published formulas for the patches of a series feed.

They are narrower than a patch on its own, and all but the last have a line on both edges.
"""

import math

import numpy as np

from feednet.network.antenna.patch import Patch
from feednet.network.antenna.series_weights import WEIGHTS
from feednet.network.microstrip import Microstrip
from synthesis.types import Reals

NARROWEST_ASPECT = 0.25
"""Width over length. Like the next three, where the fit's samples end."""
NARROWEST_IN_LINES = 2.5
LINE_OHMS = (65.0, 105.0)
THINNEST_WAVELENGTHS = 0.018
_HANDOVER_ASPECTS = (0.8, 0.95)
"""Between these, an edge-fed patch without an exit passes from this fit to the single patch's."""


def series_share(patch: Patch) -> float:
    """How far this fit describes the patch, from 0 to 1."""
    if patch.exit_width or patch.inset:
        return float(not patch.inset)
    return float(np.interp(patch.width / patch.length, _HANDOVER_ASPECTS, (1, 0)))


def series_features(medium: Microstrip, patch: Patch) -> dict[str, float]:
    thick = min(max(medium.height / medium.bulk_wavelength, 0.005), 0.1) / 0.04
    dense = math.log(min(max(medium.permittivity, 2.0), 6.0) / 3.3)
    aspect = min(max(patch.width / patch.length, 0.2), 1.5) - 0.8
    # The share of an edge that its line covers, with the fringes of both.
    fringes = 1.5 * medium.height
    line = (patch.feed_width + (patch.exit_width or patch.feed_width)) / 2
    covered = min((line + fringes) / (patch.width + fringes), 0.7) / 0.3
    last = float(not patch.exit_width)
    return {
        "1": 1.0,
        "thickness": thick,
        "thickness²": thick**2 / 2,
        "permittivity × thickness": dense * thick,
        "aspect × thickness": aspect * thick,
        "aspect² × thickness": aspect**2 * thick,
        "copper × thickness": 5 * min(medium.copper / medium.height, 0.25) * thick,
        "covered": covered,
        "covered²": covered**2 / 2,
        "covered × thickness": covered * thick,
        "last × covered": last * covered,
        "last × covered × thickness": last * covered * thick,
    }


def series_corrections(medium: Microstrip, patch: Patch) -> Reals:
    values = series_features(medium, patch)
    return np.asarray(list(values.values()) @ np.array([WEIGHTS[key] for key in values]))
