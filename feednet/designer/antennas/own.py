"""Reading the radiator that a project brings, and saying what feednet can't do for it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from feednet.board.imports import read_copper
from feednet.board.imports.ends import line_ends, port_at, shown_mm, strip
from feednet.network.antenna.own import OwnRadiator, Ring
from feednet.project.settings import Project, RadiatorSettings
from instruments.errors import InputError
from instruments.measurement.traces import decibels, interpolate
from instruments.readers import read_network
from instruments.readers.text import hertz
from synthesis import Taper
from synthesis.elements import Element
from synthesis.types import Complexes, Reals

MOST_COUPLED = 64
MOST_CORNERS = 2000
_KEPT_VALUES = 60_000
"""Of the S-parameters, in design.json."""
_KEPT_REACH = 0.5
_SIZES_WAVELENGTHS = (0.02, 5)
_SQUARE = 0.005
"""Radians: what rounding can do to a short line's direction."""
_POOR_MATCH_DB = -6.0


def read_own(project: Project, taper: Taper, folder: Path) -> tuple[OwnRadiator, list[str]]:
    """The radiator, and the warnings of its files' readers."""
    given = project.radiator
    assert given and given.sparameters
    if taper.array.element.name == "isotropic":
        raise InputError(
            "array.element is missing: feednet can't work out your radiator's pattern. Name its "
            'pattern file, or take "patch" for a rough one.'
        )
    copper, width, notes = _copper(given, folder, project.wavelength)
    known, s, warnings = _network(project, folder / given.sparameters, taper.array.size)
    gain = given.gain
    if gain is None:
        accepted = 1 - np.mean(abs(np.diagonal(interpolate(known, s, project.frequency)[0])) ** 2)
        gain = 10 * np.log10(_directivity(taper.array.element) * max(accepted, 1e-3))
    own = OwnRadiator(
        copper, width, project.frequency, project.feed.impedance, known, s, float(gain)
    )
    return own, [*notes, *warnings]


def cautions(project: Project, own: OwnRadiator, count: int) -> Iterator[str]:
    assert project.radiator
    if (match := float(decibels(own.reflection(own.frequency)[0]))) > _POOR_MATCH_DB:
        yield (
            f"Your radiator's S11 is {match:.1f} dB at {hertz(own.frequency)}, and feednet doesn't "
            "resize it. Check that its S-parameters are for this laminate and this frequency."
        )
    if project.radiator.gain is None:
        yield (
            f"The radiator's gain is taken as {own.gain_dbi:.1f} dBi, from its pattern and with no "
            "loss, which may be several dB too high. Give radiator.gain."
        )
    if count == 1:
        return
    lacking = "the feed's own radiation" + " and the coupling" * (own.s.shape[1] == 1)
    yield (
        f"With your own radiator the prediction leaves out {lacking}, so the real sidelobes may "
        "be higher. Run `feednet verify` before you order."
    )
    if own.detuned is None:
        yield (
            "Your radiator's S11 isn't that of one resonance. The taper is therefore given to the "
            "waves into its ports, which takes its pattern to be that within the array."
        )


def _copper(
    given: RadiatorSettings, folder: Path, wavelength: float
) -> tuple[tuple[tuple[Ring, ...], ...], float, tuple[str, ...]]:
    """Turned so that its line comes from below, with the port at the origin."""
    assert given.file
    layer = read_copper(path := folder / given.file, given.layer, given.units)
    size = 2 * shapely.minimum_bounding_radius(layer.shape)
    if not _SIZES_WAVELENGTHS[0] <= size / wavelength <= _SIZES_WAVELENGTHS[1]:
        raise InputError(
            f"{path} is {size * 1e3:.4g} mm across, or {size / wavelength:.2g} wavelengths. It "
            "must hold one radiator alone. Check radiator.layer and radiator.units."
        )
    if shapely.get_num_coordinates(layer.shape) > MOST_CORNERS:
        raise InputError(f"{path} has over {MOST_CORNERS:,} corners. Draw the radiator alone.")
    ends = line_ends(layer.shape, min(size / 3, wavelength / 4))
    if not given.port:
        free = [end for end in ends if not layer.shape.intersects(strip(end, 1e-5, size, size))]
        places = ", ".join(shown_mm(end.position) for end in free[:8])
        hint = f"Lines end at {places}." if free else "Draw a short straight line to feed it."
        raise InputError(f'radiator.port is missing. Write it like ["0 mm", "-9 mm"]. {hint}')
    try:
        port = port_at(given.port, "1", ends, layer.shape)
    except InputError as error:
        raise InputError(f"radiator.port: {error}") from None
    x, y = np.round(port.direction) if min(np.abs(port.direction)) < _SQUARE else port.direction
    turn = np.array([[-y, -x], [x, -y]])
    turned = shapely.transform(layer.shape, lambda points: (points - port.position) @ turn)
    half = port.width / 2
    # The line ends flat in the port's plane, wherever within its end the point was given.
    turned -= shapely.box(-half - 5e-6, -2 * port.width, half + 5e-6, 0)
    turned |= shapely.box(-half, 0, half, port.straight)
    if turned.bounds[1] < -1e-6:
        raise InputError(
            f"radiator.port: copper reaches {-turned.bounds[1] * 1e3:.3g} mm past "
            f"{shown_mm(port.position)}, where the feed will be. Draw its line out beyond all its "
            "other copper, and give the S-parameters for that end."
        )
    parts = shapely.get_parts(shapely.set_precision(turned, 1e-9).simplify(2e-9))
    pieces = tuple(
        tuple(tuple(ring.coords[:-1]) for ring in shapely.get_rings(part))
        for part in sorted(parts, key=shapely.Point(0, 0).distance)
    )
    return pieces, port.width, layer.notes


def _network(project: Project, path: Path, count: int) -> tuple[Reals, Complexes, list[str]]:
    data, centre = read_network(path, project.feed.impedance), project.frequency
    known, s, where = data.frequency_hz, data.s, f"radiator.sparameters: {path}"
    if s.shape[1] not in (1, count) or s.shape[1] > MOST_COUPLED:
        other = f", or one for each of the {count} elements" * (1 < count <= MOST_COUPLED)
        raise InputError(f"{where} has {s.shape[1]} ports. It must have one{other}.")
    low, high = project.band or (centre, centre)
    low, high = min(low, 0.99 * centre), max(high, 1.01 * centre)
    if known[0] > low * (1 + 1e-9) or known[-1] < high * (1 - 1e-9):
        raise InputError(
            f"{where} covers {hertz(known[0])} to {hertz(known[-1])}, and must cover at least "
            f"{hertz(low)} to {hertz(high)}."
        )
    if np.isnan(np.einsum("fii->fi", s)).any():
        raise InputError(f"{where} lacks the reflection of some ports. Drive each in turn.")
    warnings = [*data.warnings]
    if np.isnan(s).any():
        warnings.append(f"{path.name} lacks some terms. They are taken as zero.")
    s = np.nan_to_num(s)
    if np.linalg.norm(interpolate(known, s, centre)[0], 2) > 1.05:
        raise InputError(f"{where} gives out more power than it takes, which radiators can't.")
    ends = np.clip(centre * (1 + _KEPT_REACH * np.array([-1, 1])), known[0], known[-1])
    kept = known[(known > ends[0]) & (known < ends[1])]
    if len(kept) > (most := max(min(_KEPT_VALUES // s[0].size, 401), 21)):
        # Closest together about the design frequency, where a resonance turns fastest.
        steps = np.linspace(-1, 1, most)
        kept = centre + steps**2 * np.where(steps < 0, *(ends - centre))
    kept = np.unique(np.round([*ends, centre, *kept]))
    return kept, interpolate(known, s, kept), warnings


def _directivity(element: Element) -> float:
    cosines, weights = np.polynomial.legendre.leggauss(48)
    sines, around = np.sqrt(1 - ((cosines + 1) / 2) ** 2), np.linspace(0, 2 * np.pi, 48, False)
    u, v = np.outer(sines, np.cos(around)), np.outer(sines, np.sin(around))
    power = element.power(u, v) + element.power(u, v, behind=True)
    return float(4 / (weights @ power.mean(axis=1)))
