"""A column of patches in series along the board's y, fed from below. Their widths are the taper."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from feednet.board.antennas.column_sizing import (
    LINK_OHM,
    Column,
    link_lines,
    link_width,
    narrowest_patch,
    natural_cell,
    size_columns,
)
from feednet.board.antennas.site import ROOT, Arrangement, Drawn, Site
from feednet.board.antennas.wiring import Wiring
from feednet.board.cell import DOWN, Cell, CellPort
from feednet.board.models import Models
from feednet.board.traces import SIGNAL, Trace, length_of, width_of
from feednet.network.antenna.resonator import PatchModel
from feednet.network.antenna.series_patch import LINE_OHMS, NARROWEST_IN_LINES, THINNEST_WAVELENGTHS
from feednet.network.microstrip import LIGHT_SPEED
from instruments.errors import InputError

MOST_IN_SERIES = 32
"""A longer column holds its beam over less of a band than a laminate's tolerance moves it."""
_FARTHEST_PITCH = 0.15
"""From the natural one. No link makes up for more."""
_SAME_PITCH = 0.006
"""What rounding to three digits can do."""
_WORST_PHASE = 0.04
"""The rms error in radians, weighted by power. It scatters -28 dB of the power."""
_LEAST_RANGE = 1.2
"""Of the widest patch over the narrowest."""


def pitch(models: Models) -> tuple[float, float]:
    patches = PatchModel(models.medium)
    along = sum(natural_cell(models, patches, patches.usual_width))
    return LIGHT_SPEED / models.medium.frequency / 2, float(f"{along:.3g}")


def checked_columns(site: Site) -> list[Column]:
    """Raises InputError if they can't have their places or their phases."""
    models, (across, along) = site.models, site.shape
    widest, least = site.width or site.patches.usual_width, _LEAST_RANGE * narrowest_patch(models)
    if along > MOST_IN_SERIES:
        raise InputError(f"array.elements: a column has up to {MOST_IN_SERIES} patches in series.")
    if widest < least:
        raise InputError(
            f"Patches of {widest * 1e3:.2f} mm are too narrow for the links of "
            f"{link_width(models) * 1e3:.2f} mm between them, which need {least * 1e3:.2f} mm. "
            "Take a larger radiator.width, a thinner laminate or a finer fab.min_trace."
        )
    if widest > (most := 0.75 * models.medium.bulk_wavelength):
        raise InputError(f"radiator.width: a column's patches are up to {most * 1e3:.2f} mm wide.")
    if not abs(site.aims).reshape(along, across).max(axis=0).all():
        raise InputError("The taper leaves a whole column without power. Leave that column out.")
    natural = sum(natural_cell(models, site.patches, widest))
    pitches = np.diff(site.centres[::across, 1])
    farthest = float(pitches[abs(pitches - natural).argmax()])
    if abs(farthest / natural - 1) > _FARTHEST_PITCH:
        raise InputError(_wrong_pitch(site, farthest, natural))
    columns = size_columns(site, widest)
    for column, aims in zip(columns, site.aims.reshape(along, across).T, strict=True):
        # A correction comes as near as it can, and the next solve judges it.
        if site.earlier or _spread(column.excitations, aims) < _WORST_PHASE:
            continue
        if _spread(aims, np.ones(along)) > _WORST_PHASE / 2:
            raise InputError(
                "A series-fed column has its patches in phase, and can't give this taper's "
                "phases. Leave the beam at broadside along the column, or take "
                'feed.network = "corporate".'
            )
        # At the natural pitch the taper is the cause, and the prediction shows what is left of it.
        if abs(farthest / natural - 1) > _SAME_PITCH:
            raise InputError(_wrong_pitch(site, farthest, natural))
    return columns


def _spread(values: np.ndarray, aims: np.ndarray) -> float:
    """Of the phases between them."""
    products = values * aims.conj()
    return math.sqrt(
        np.average(np.angle(products * products.sum().conj()) ** 2, weights=abs(products))
    )


def _wrong_pitch(site: Site, typed: float, natural: float) -> str:
    wavelength = LIGHT_SPEED / site.models.medium.frequency
    wanted = f'"{natural * 1e3:.3g} mm"'
    if site.shape[0] > 1:
        wanted = f'["{(site.centres[1, 0] - site.centres[0, 0]) * 1e3:.3g} mm", {wanted}]'
    remedy = "Write" if site.width else "Leave the spacing out, or write"
    return (
        f"array.spacing: patches in series can't be in phase {typed * 1e3:.3g} mm apart. On this "
        f"laminate they lie within a few percent of {natural * 1e3:.3g} mm, which is "
        f"{natural / wavelength:.3f} wavelengths. {remedy} {wanted}."
    )


def wire_links(wiring: Wiring, column: Column, net: str = SIGNAL) -> None:
    for (below, above), step in zip(pairwise(column.radiators), column.steps, strict=True):
        start = below.centre[0], below.centre[1] + below.patch.length / 2
        name, length = f"{above.terminal}.link", above.mouth[1] - start[1]
        lines = link_lines(wiring.models, name, step, length)
        wiring.run(Trace((start, above.mouth), lines, net), below.exit, above.terminal)


def stem(models: Models, column: Column, ohm: float) -> Trace:
    """Up to the first patch: a quarter wave from `ohm` to the column's own, and one more link."""
    medium, first, (volts, amps) = models.medium, column.radiators[0], column.state
    own, (x, y) = first.patch.feed_width, first.mouth
    width = models.printable(medium.width(math.sqrt(ohm * abs(volts / amps))))
    lines = (
        medium.drawn(f"{first.terminal}.match", "transformer", width, medium.wavelength(width) / 4),
        medium.drawn(f"{first.terminal}.feed", "arm", own, medium.wavelength(own) / 2),
    )
    return Trace(((x, y - sum(map(length_of, lines))), (x, y)), lines)


def cautions(site: Site, columns: list[Column]) -> Iterator[str]:
    models, medium = site.models, site.models.medium
    narrowest = narrowest_patch(models)
    made = np.column_stack([each.excitations for each in columns])
    aims = site.aims.reshape(made.shape)
    excess = (abs(made) - abs(aims)) / abs(aims).max(axis=0)
    widths = np.transpose([[each.patch.width for each in column.radiators] for column in columns])
    if (stuck := (widths < 1.03 * narrowest) & (excess > 0.02)).any():
        level = 20 * np.log10((abs(made) / abs(made).max(axis=0))[stuck].min())
        yield (
            f"The taper asks for less than the narrowest patch gives, which is {level:.1f} dB at "
            f"{narrowest * 1e3:.2f} mm. The prediction counts that. Take a gentler taper, or "
            "fewer patches or a laminate with less loss, so that the voltage falls less along the "
            f"column.{_narrower_links(models)}"
        )
    ohm, thickness = medium.impedance(link_width(models)), medium.height / medium.bulk_wavelength
    if ohm < LINE_OHMS[0] or thickness < THINNEST_WAVELENGTHS or medium.permittivity > 5:
        yield (
            f"Patches in series were checked with links of {LINE_OHMS[0]:g} Ω and more, on "
            f"laminates from {THINNEST_WAVELENGTHS} wavelengths thick with a permittivity under 5. "
            f"Here these are {ohm:.0f} Ω, {thickness:.3f} and {medium.permittivity:.3g}. Run "
            "`feednet tune` before you order."
        )


def _narrower_links(models: Models) -> str:
    if narrowest_patch(models) > NARROWEST_IN_LINES * link_width(models):
        return ""
    etched = link_width(models) > 1.01 * models.medium.width(LINK_OHM)
    remedy = "a finer fab.min_trace" if etched else "a thinner laminate"
    return f" With {remedy}, the links and the patches could be narrower."


def remarks(site: Site) -> tuple[str, ...]:
    apart = float(np.diff(site.centres[:: site.shape[0], 1]).mean())
    return (
        f"The patches in series are fed at their edges, and lie {apart * 1e3:.3g} mm apart, which "
        f"is {apart * site.models.medium.frequency / LIGHT_SPEED:.3f} wavelengths.",
    )


def draw(site: Site) -> Drawn:
    models, ohm = site.models, site.style.impedance
    (column,) = checked_columns(site)
    wiring, port, trace = Wiring(models), models.medium.width(ohm), stem(models, column, ohm)
    step = models.step("in.root", port, width_of(trace.lines[0]))
    wiring.run(trace, ROOT, column.radiators[0].terminal, step)
    wire_links(wiring, column)
    return Drawn(
        Cell(tuple(wiring.pieces), {"in": CellPort(trace.points[0], DOWN, port)}),
        tuple(wiring.connections),
        column.radiators,
        notes=remarks(site),
        warnings=tuple(cautions(site, [column])),
    )


COLUMN = Arrangement(draw, pitch)
