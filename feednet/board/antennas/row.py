"""A row of patches on a corporate feed."""

import numpy as np

from feednet.board.antennas.leads import Load, patch_loads
from feednet.board.antennas.row_tees import draw_tees
from feednet.board.antennas.row_wilkinsons import draw_wilkinsons
from feednet.board.antennas.site import Arrangement, Drawn, Site
from feednet.network.dividers import FORMS
from feednet.network.microstrip import LIGHT_SPEED
from instruments.errors import InputError

USUAL_PITCH_WAVELENGTHS = 0.6
"""Neighbours couple by under -20 dB, and a beam can be steered to 30° without a grating lobe."""
_NO_WEIGHT = 1e-3


def draw(site: Site) -> Drawn:
    weights = abs(site.nominal)
    if weights.min() < _NO_WEIGHT * weights.max():
        raise InputError(
            f"The taper gives element {weights.argmin() + 1} no power, and a patch without a line "
            "would still radiate what its neighbours induce. Leave it out with array.positions."
        )
    check_pitch(site)
    return draw_tree(site, patch_loads(site))


def check_pitch(site: Site) -> None:
    width = site.width or site.patches.usual_width
    if (pitch := np.diff(site.centres[: site.shape[0], 0]).min()) < width + 2 * site.gap:
        raise InputError(
            f"Patches {width * 1e3:.1f} mm wide don't fit {pitch * 1e3:.1f} mm apart. Take a wider "
            "array.spacing or a smaller radiator.width."
        )


def draw_tree(site: Site, loads: list[Load]) -> Drawn:
    """The site's weights and delays are those of the loads."""
    return (draw_wilkinsons if FORMS[site.style.divider].isolates else draw_tees)(site, loads)


ROW = Arrangement(
    draw, lambda models: (USUAL_PITCH_WAVELENGTHS * LIGHT_SPEED / models.medium.frequency, 0.0)
)
