"""From the samples of a pattern file, at whatever angles and frequencies, to one cut."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from instruments.errors import InputError
from instruments.measurement.data import Cut
from instruments.questions import Question, ask, offer
from instruments.readers import limits
from instruments.readers.options import ReadOptions
from instruments.readers.tables import units
from instruments.readers.tables.columns import NEAR_FREQUENCY
from instruments.readers.text import hertz, listed, shown
from synthesis.types import Complexes, Reals

_SAME_ANGLE = 1e-3
BAND_CUTS = 21
NEAR_CUTS = 201
MOST_PLANES = 721
"""Of one angle, in a list to choose from: a whole turn in steps of 0.5°."""
ANTENNA_REACH = 0.12
"""Of the design frequency. No laminate is so far off that a patch resonates further away."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples:
    """Arrays with one entry for each sample."""

    path: Path
    angles: dict[str, Reals]
    """By name: `theta` and `phi`, `azimuth` and `elevation`, or just `angle`."""
    level_db: Reals
    components: tuple[Complexes, ...] = ()
    """The field in each polarisation, if the file gives phase."""
    spherical_components: bool = False
    """Along θ and φ, whose directions reverse where a cut crosses the pole."""
    frequency_hz: Reals | None = None
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def take(self, chosen: Any) -> "Samples":
        return replace(
            self,
            angles={name: values[chosen] for name, values in self.angles.items()},
            level_db=self.level_db[chosen],
            components=tuple(each[chosen] for each in self.components),
            frequency_hz=None if self.frequency_hz is None else self.frequency_hz[chosen],
        )

    def warn(self, message: str) -> "Samples":
        return replace(self, warnings=(*self.warnings, f"{self.path.name}: {message}"))

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")


def from_fields(path: Path, theta: Reals, phi: Reals, along: tuple[Complexes, ...]) -> Samples:
    """A solver's Eθ and Eφ. The level is that of the total field, in dB over its own unit."""
    return Samples(
        path=path,
        angles={"theta": theta, "phi": phi},
        level_db=units.to_db(np.abs(along[0]) ** 2 + np.abs(along[1]) ** 2, "power"),
        components=along,
        spherical_components=True,
        simulated=True,
    )


def to_cut(
    samples: Samples, frequency_hz: float | None, options: ReadOptions, *, element: bool
) -> Cut:
    """An `element` pattern may be from another frequency, or cover one side of broadside."""
    samples, frequency = _at_frequency(samples, frequency_hz, options, element)
    axis_names = list(samples.angles)
    samples, angles = _in_plane(samples, options)
    limits.check(len(angles), limits.POINTS, "angles", samples.path)
    if np.abs(angles).max() > 1080:
        raise samples.error(
            f"its angles reach {np.abs(angles).max():g}, so they are no angles in degrees. A cut "
            "needs columns such as 'Angle (deg)' and 'Level (dB)'."
        )
    if len(np.unique(angles)) < 3:
        raise samples.error("a cut needs at least three angles, and this file has fewer.")
    if options.broadside is None and (angles.min() >= 0 and angles.max() <= 180):
        if not (element and "theta" in axis_names and angles.max() <= 90):
            span = f"{angles.min():g}° to {angles.max():g}°"
            raise ask(
                "broadside",
                samples.error(f"its angles run from {span}, so it is unclear which is broadside."),
                "Say so with `broadside`, such as `broadside=90`, or count the angles from "
                "broadside.",
            )
        both = np.concatenate([np.arange(len(angles)), np.flatnonzero(angles > 0)])
        angles = np.concatenate([angles, -angles[angles > 0]])
        samples = samples.take(both).warn("it covers one side, and is taken as symmetric.")
    offer(Question("broadside", taken=options.broadside or 0.0))
    samples, angles = _one_turn(samples, angles - (options.broadside or 0.0))
    if samples.level_db.max() <= units.FLOOR_DB:
        raise samples.error("there is no field in this cut. Choose another with `plane`.")
    return Cut(
        angles_deg=angles,
        level_db=samples.level_db,
        phase_deg=_phase(samples),
        frequency_hz=frequency,
        sources=(samples.path.name,),
        simulated=samples.simulated,
        warnings=samples.warnings,
        notes=samples.notes,
    )


def near_cuts(samples: Samples, frequency_hz: float, options: ReadOptions) -> Cut:
    """An antenna's cut nearest to the design frequency, with those at which it may resonate."""
    stated = samples.frequency_hz
    held = np.array([options.file_frequency or frequency_hz]) if stated is None else stated
    nearest = float(held[abs(held - frequency_hz).argmin()])
    reach = ANTENNA_REACH * frequency_hz
    wanted = nearest if abs(nearest - frequency_hz) <= reach else frequency_hz
    cut = to_cut(samples, wanted, options, element=False)
    return with_band(cut, samples, (frequency_hz - reach, frequency_hz + reach), options, NEAR_CUTS)


def with_band(
    cut: Cut,
    samples: Samples,
    band: tuple[float, float],
    options: ReadOptions,
    most: int = BAND_CUTS,
) -> Cut:
    """With the file's other cuts in the band: an even spread, from the first to the last."""
    if samples.frequency_hz is None:
        return cut
    held = np.unique(samples.frequency_hz)
    held = held[(held >= band[0] * (1 - 1e-9)) & (held <= band[1] * (1 + 1e-9))]
    picked = np.linspace(0, len(held) - 1, min(len(held), most)).round().astype(int)
    others = (
        to_cut(samples, hertz, options, element=False)
        for hertz in held[picked].tolist()
        if not np.isclose(hertz, cut.frequency_hz or 0, rtol=1e-9)
    )
    return replace(cut, over_band=tuple(others))


def _at_frequency(
    samples: Samples, wanted: float | None, options: ReadOptions, element: bool
) -> tuple[Samples, float | None]:
    if samples.frequency_hz is None:
        offer(Question("file_frequency"))
        if options.file_frequency is None:
            return samples, None
        held = np.array([options.file_frequency])
    else:
        held = np.unique(samples.frequency_hz)
    if held[0] <= 0:
        raise samples.error("it has a frequency that is not above zero. Correct it.")
    span = hertz(held[0]) + (f" to {hertz(held[-1])}" if len(held) > 1 else "")
    if wanted is None:
        if len(held) > 1:
            raise samples.error(f"it holds patterns from {span}. Say which frequency to read.")
        return samples, float(held[0])
    nearest = float(held[np.argmin(np.abs(held - wanted))])
    distance = abs(nearest / wanted - 1)
    outside = len(held) > 1 and not held[0] <= wanted <= held[-1] and distance > 1e-6
    if not element and (distance > NEAR_FREQUENCY or outside):
        raise samples.error(
            f"it holds no cut at the design frequency, {hertz(wanted)}: the nearest is at "
            f"{hertz(nearest)}{f', in a sweep from {span}' * (len(held) > 1)}. Measure at the "
            "design frequency, or check the project's."
        )
    if distance > 1e-4:
        samples = samples.warn(f"the pattern at {hertz(nearest)} is used for {hertz(wanted)}.")
    if samples.frequency_hz is not None:
        samples = samples.take(samples.frequency_hz == nearest)
    return samples, wanted if distance < 1e-9 else nearest


def _apart(angles: Reals, angle: float) -> Reals:
    return np.abs((angles - angle + 180) % 360 - 180)


def _in_plane(samples: Samples, options: ReadOptions) -> tuple[Samples, Reals]:
    """The samples at one value of one angle, and the other angle of each."""
    plane = options.plane
    if len(samples.angles) == 1:
        if plane is not None:
            samples = samples.warn("it holds one cut, so `plane` has no effect.")
        return samples, next(iter(samples.angles.values()))
    swept, fixed = samples.angles
    name, value = _parse_plane(samples, plane) if plane is not None else (None, None)
    if name == swept or (name is None and np.ptp(samples.angles[swept]) < _SAME_ANGLE):
        swept, fixed = fixed, swept
    if swept == "phi" and options.broadside is None:
        samples = samples.warn(
            "it runs along phi, and phi = 0° is taken as broadside (`broadside`)."
        )
    held = samples.angles[fixed]
    period = 180 if fixed == "phi" else 360
    planes = np.unique(held.round(3) % period)
    if value is None:
        value = float(held[0]) % period if len(planes) == 1 else 0.0
        if len(planes) > 1:
            samples = samples.warn(f"the cut at {fixed} = 0° is read; `plane` chooses another.")
    near = _apart(held, value) < _SAME_ANGLE
    far = (_apart(held, value + 180) < _SAME_ANGLE) & (fixed == "phi")
    if not (near | far).any():
        offer(Question("plane", _planes(samples)))
        others = listed(f"{each:g}°" for each in planes)
        raise ask(
            "plane",
            samples.error(f"it has no cut at {fixed} = {value:g}°, only at {others}."),
            f"Choose one, as in `plane='{fixed}={planes[0]:g}'`.",
        )
    if len(planes) > 1:
        offer(Question("plane", _planes(samples), f"{fixed}={value:g}"))
    theta = samples.angles[swept]
    if near.any() and (theta[near].min() < 0 or theta[near].max() > 180):
        far[:] = False  # This half-plane's theta already runs through the pole.
    if samples.spherical_components:
        turned = tuple(np.where(far, -each, each) for each in samples.components)
        samples = replace(samples, components=turned)
    chosen = np.concatenate([np.flatnonzero(near), np.flatnonzero(far)])
    # A full sphere holds the plane twice, at 0° and at 360°.
    first = np.where(near, held[np.argmax(near)], held[np.argmax(far)])
    chosen = chosen[np.abs(held - first)[chosen] < 1]
    return samples.take(chosen), np.where(far, -theta, theta)[chosen]


def _planes(samples: Samples) -> dict[str, str]:
    """Each cut that has three angles or more, as `plane` names it and in words."""
    held = {name: np.unique(values.round(3)) for name, values in samples.angles.items()}
    first, second = held
    planes: dict[str, str] = {}
    for fixed, swept in (second, first), (first, second):
        values = np.unique(held[fixed] % 180) if fixed == "phi" else held[fixed]
        if len(held[swept]) >= 3 and len(values) <= MOST_PLANES:
            planes |= {f"{fixed}={each:g}": f"{fixed} = {each:g}°" for each in values + 0.0}
    return planes


def _parse_plane(samples: Samples, plane: str) -> tuple[str | None, float]:
    first, second = samples.angles
    text = str(plane).lower().replace("φ", "phi").replace("θ", "theta").replace(" ", "")
    found = re.fullmatch(r"(?:([a-z]+)=)?([-+]?\d{1,3}(?:\.\d*)?)(?:°|deg)?", text)
    if not found or found[1] not in (None, first, second):
        raise samples.error(
            f"`plane` {shown(plane)} names none of its cuts. Write `plane='{second}=0'` or "
            f"`plane='{first}=90'`."
        )
    return found[1], float(found[2])


def _one_turn(samples: Samples, angles: Reals) -> tuple[Samples, Reals]:
    """Angles rising in (-180°, 180°], each once."""
    if np.ptp(angles) > 360 + _SAME_ANGLE:
        inside = np.abs(angles - (angles.min() + angles.max()) / 2) <= 180
        samples, angles = samples.take(inside), angles[inside]
        samples = samples.warn("it covers more than a turn; the middle turn is read.")
    wrapped = 180 - (180 - angles.round(9)) % 360
    unique, first, inverse = np.unique(wrapped.round(9), return_index=True, return_inverse=True)
    if len(unique) < 3:
        raise samples.error("its angles are whole turns apart. Check that they are in degrees.")
    differing = np.abs(samples.level_db - samples.level_db[first][inverse]) > 1e-6
    # The ends of a turn, and the poles, come twice in any file.
    if differing.sum() > max(2, len(unique) / 4):
        raise samples.error(
            "it holds several readings at each angle, and no column of frequency or plane tells "
            "them apart. Keep one cut in the file."
        )
    if differing.sum() > 2:
        samples = samples.warn("some angles come twice; the first reading of each is used.")
    return samples.take(first), unique + 0.0


def _phase(samples: Samples) -> Reals | None:
    """That of the stronger polarisation, where the level is mostly that one's."""
    if not samples.components:
        return None
    powers = [float(np.sum(np.abs(each) ** 2)) for each in samples.components]
    if max(powers) <= 0.9 * sum(powers):
        return None
    return np.angle(samples.components[int(np.argmax(powers))], deg=True)
