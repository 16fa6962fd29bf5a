"""How narrow a patch is, against the band and against the scatter of its laminate."""

import math
from collections.abc import Iterator
from dataclasses import replace

from feednet.board.cells.connector import takes_line
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import MATCHED_DB
from feednet.designer.criteria import Judgement
from feednet.designer.parts import connector_for
from feednet.network.antenna.patch import Patch, textbook
from feednet.network.antenna.resonator import THICKNESS_WAVELENGTHS, PatchModel

ROOM = 1.3
"""An advised laminate gives the patch this much more than the band. The line to it takes some."""
EPOXY_LOSS_TANGENT = 0.01
"""Laminates that are sold with a controlled permittivity lose far less."""
EPOXY_SCATTER = 0.07
"""FR-4's permittivity runs from 4.2 to 4.8 by maker, which is 4.5 within this share."""


def patch_bandwidth(model: PatchModel, patch: Patch, return_loss_db: float) -> float:
    """As a share of the frequency, for a resonator that is matched at its resonance."""
    reflection = 10 ** (-max(return_loss_db, 0.01) / 20)
    return 2 * reflection / math.sqrt(1 - reflection**2) / model.quality(patch)


def band_warnings(antenna: Antenna, judgement: Judgement) -> Iterator[str]:
    """Only if the match is missed: a lossy feed can hide that its patches are out of band."""
    if antenna.own:
        return
    project, patch = antenna.project, _widest(antenna)
    limit, needed = project.limits.return_loss, 2 * project.half_band
    check = next((each for each in judgement.checks if each.name == "return_loss"), None)
    own = patch_bandwidth(antenna.model, patch, limit)
    if needed <= own or check is None or check.passed:
        return
    yield (
        f"The band is wider than this patch can be. It takes {100 * needed:.1f} % about the design "
        f"frequency, and the patch holds a return loss of {limit:.3g} dB over {100 * own:.1f} %. "
        f"Tuning can't widen that. {_cure(antenna, patch)} A lower permittivity or a wider patch "
        "(radiator.width) helps a little. Or narrow the band, or lower limits.return_loss."
    )


def _cure(antenna: Antenna, patch: Patch) -> str:
    project, usual = antenna.project, -MATCHED_DB
    limit, needed = project.limits.return_loss, 2 * project.half_band
    thickest = THICKNESS_WAVELENGTHS[1] * antenna.medium.bulk_wavelength

    def on(height: float, return_loss_db: float) -> float:
        model = PatchModel(replace(antenna.medium, height=height))
        scale = textbook(model.medium, patch.width, patch.length).hertz / antenna.frequency
        return patch_bandwidth(model, replace(patch, length=scale * patch.length), return_loss_db)

    def enough(return_loss_db: float) -> float | None:
        if on(thickest, return_loss_db) < ROOM * needed:
            return None
        height = antenna.medium.height
        while on(height, return_loss_db) < ROOM * needed:
            height = min(1.03 * height, thickest)
        return height

    most = on(thickest, limit)
    beyond = (
        f"No thickness would do{' with any margin' * (most >= needed)}: {1e3 * thickest:.2f} mm "
        f"gives {100 * most:.1f} %, and a thicker laminate is beyond the patch model."
    )
    if height := enough(limit):
        cure = f"A laminate of {1e3 * height:.2f} mm or more would give the patch that band."
    elif height := enough(usual):
        cure = f"{beyond} For a return loss of {usual:g} dB, {1e3 * height:.2f} mm would do."
    else:
        return f"{beyond} Such a band needs another radiator, such as a stacked patch."
    thick, ohm = replace(antenna.medium, height=height), antenna.impedance
    jack = connector_for(project, thick)
    if jack and not takes_line(jack, thick.width(ohm), project.fab.min_gap):
        cure += (
            f" Its {ohm:g} Ω line is {1e3 * thick.width(ohm):.1f} mm wide, though, and would "
            'need another fab.connector, or "none".'
        )
    return cure


def is_loose_epoxy(antenna: Antenna) -> bool:
    """Until a build has shown its permittivity."""
    lossy = antenna.project.laminate.loss_tangent >= EPOXY_LOSS_TANGENT
    return lossy and not antenna.lessons.permittivity


def permittivity_warnings(antenna: Antenna) -> Iterator[str]:
    """Not once a build has shown the permittivity."""
    project, medium, patch = antenna.project, antenna.medium, _widest(antenna)
    epoxy = is_loose_epoxy(antenna)
    typed = 2 * project.tolerance.permittivity
    if antenna.lessons.permittivity or (not epoxy and typed < EPOXY_SCATTER / 2):
        return
    scatter = max(typed, EPOXY_SCATTER * epoxy)
    denser = replace(medium, permittivity=medium.permittivity * (1 + scatter))
    hertz = [textbook(each, patch.width, patch.length).hertz for each in (denser, medium)]
    reach = patch_bandwidth(antenna.model, patch, -MATCHED_DB) / 2
    kind = "An epoxy laminate such as FR-4" if epoxy else "By tolerance.permittivity, this laminate"
    yield (
        f"{kind} has a loose permittivity. An error of {100 * scatter:.0f} % in it moves the "
        f"resonance by {100 * (1 - hertz[0] / hertz[1]):.1f} %, and the patch is matched to "
        f"{-MATCHED_DB:g} dB only within ±{100 * reach:.1f} %. "
        "Plan for a second build from the same lot, redrawn by `feednet correct` from the "
        "first one's S11, or take a laminate with a controlled permittivity."
    )


def _widest(antenna: Antenna) -> Patch:
    return max((each.patch for each in antenna.circuit.radiators), key=lambda each: each.width)
