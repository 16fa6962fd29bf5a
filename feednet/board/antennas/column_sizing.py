"""The widths and lengths of a series-fed column's patches, and the lines that link them.

Each patch and each link is half a wave long, so all the patches have one voltage, and a patch's
width sets its current. Its length takes out the susceptance. The patches' places are given, so a
link is brought to its half wave by a step: a wider middle shortens the half wave, and a narrower
one lengthens it.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from feednet.board.antennas.site import Site
from feednet.board.circuit import State, before
from feednet.board.models import Models
from feednet.board.traces import joined
from feednet.network.antenna.circuit import Radiator, mutual_impedances, own_currents
from feednet.network.antenna.patch import Patch
from feednet.network.antenna.resonator import PatchModel
from feednet.network.antenna.series_patch import NARROWEST_ASPECT, NARROWEST_IN_LINES
from feednet.network.model import Line
from synthesis.types import Complexes, Reals

LINK_OHM = 80.0
"""A narrower link radiates less, but loses more and is harder to etch."""
_ABOVE_NARROWEST = 1.35
"""So that a link's middle can be narrower than its ends."""
_STEPS = (0.4, 2.5)
"""The range of a link's middle over its ends."""
_TYPICAL_WIDTH = 0.78
"""Of the widest: the mean in a taper of 20 to 25 dB."""
_ROUNDS = 3
"""Of sizing, each with the coupling that the last one gave."""
_SUSCEPTANCE_WEIGHT = 0.3
"""Of one as large as the links' own admittance, against an error of the largest excitation."""
_STEP_WEIGHT = 0.02
"""Likewise of the logarithm of a link's step. The last links carry too little to have a say."""


class Column(NamedTuple):
    radiators: tuple[Radiator, ...]
    """From the fed end."""
    steps: tuple[float, ...]
    """The width of each link's middle over that of its ends."""
    excitations: Complexes
    """As near to the aims as they come, and at their scale."""
    state: State
    """At the first patch's terminal, for those."""


def link_width(models: Models) -> float:
    return models.printable(max(models.medium.width(LINK_OHM), _ABOVE_NARROWEST * models.limits[0]))


def narrowest_patch(models: Models) -> float:
    half_wave = models.medium.bulk_wavelength / 2
    return max(NARROWEST_ASPECT * half_wave, NARROWEST_IN_LINES * link_width(models))


def _link_widths(models: Models, step: float) -> tuple[float, float]:
    """Of its ends and its middle. The ends widen only once the middle can get no narrower."""
    ends = max(link_width(models), models.limits[0] / step)
    return ends, models.printable(step * ends)


def link_lines(models: Models, name: str, step: float, length: float) -> tuple[Line, ...]:
    ends, middle = _link_widths(models, step)
    return tuple(
        models.line(Line(f"{name}.{part}", "arm", 0, 0), width, share * length)
        for part, width, share in (("a", ends, 0.25), ("b", middle, 0.5), ("c", ends, 0.25))
    )


def natural_cell(models: Models, patches: PatchModel, widest: float) -> tuple[float, float]:
    """The lengths of a typical patch and of a plain link that pass a voltage on unchanged."""
    from scipy.optimize import least_squares

    line = link_width(models)
    guess = np.array([models.medium.bulk_wavelength, models.medium.wavelength(line)]) / 2

    def miss(shares: Reals) -> list[float]:
        length, link = shares * guess
        patch = patches.from_exit(Patch(_TYPICAL_WIDTH * widest, length, line, exit_width=line))
        half = _link_matrix(models, 1.0, link / 2)
        (_, series), (shunt, _) = half @ patch[:2, :2] @ half
        return [series.imag / LINK_OHM, shunt.imag * LINK_OHM]

    length, link = least_squares(miss, [1.0, 1.0], bounds=(0.7, 1.3)).x * guess
    return float(length), float(link)


def size_columns(site: Site, widest: float) -> list[Column]:
    """One for each place along x, sized among its neighbours."""
    model, count = site.patches, site.shape[0]
    length, line = natural_cell(site.models, model, widest)[0], link_width(site.models)
    numbers = np.arange(len(site.aims)).reshape(-1, count).T
    aims, places = site.aims[numbers], site.centres[numbers]
    mirrored = np.allclose(aims, aims[::-1], 0, 1e-9 * abs(aims).max())
    mirrored &= bool(np.ptp(places[:, 0, 0] + places[::-1, 0, 0]) < 1e-9)
    sizers = [_Sizer(site.models, model, widest, length) for _ in range(count)]

    def first(own: np.ndarray) -> Column:
        shares = abs(site.aims[own]) / abs(site.aims[own]).max()
        widths = np.maximum(widest * shares, 1.01 * narrowest_patch(site.models))
        radiators = tuple(
            Radiator(int(n) + 1, tuple(site.centres[n].tolist()), Patch(width, length, line))
            for n, width in zip(own, widths, strict=True)
        )
        return Column(radiators, (1.0,) * (len(own) - 1), site.aims[own], (0j, 0j))

    columns = [first(own) for own in numbers]
    for _ in range(_ROUNDS):
        every = [each for column in columns for each in column.radiators]
        amps = own_currents(model, every, np.concatenate([each.excitations for each in columns]))
        induced = (mutual_impedances(model, every) @ amps).reshape(count, -1)
        for n, column in enumerate(columns):
            if mirrored and n > count - 1 - n:
                twin = columns[count - 1 - n]
                pairs = zip(column.radiators, twin.radiators, strict=True)
                radiators = tuple(replace(own, patch=other.patch) for own, other in pairs)
                columns[n] = twin._replace(radiators=radiators)
            else:
                columns[n] = sizers[n].sized(column, aims[n], induced[n])
    return columns


def _link_matrix(models: Models, step: float, length: float) -> Complexes:
    lines = link_lines(models, "link", step, length)
    chain = sum(joined(models, [(line,) for line in lines]), ())
    return np.array([before(models, chain, state) for state in ((1, 0), (0, 1))]).T


@dataclass(frozen=True)
class _Sizer:
    models: Models
    model: PatchModel
    widest: float
    length: float
    """Of a typical patch."""

    def sized(self, start: Column, aims: Complexes, induced: Complexes) -> Column:
        """`induced` goes with the excitations of `start`."""
        from scipy.optimize import least_squares

        models, line, count = self.models, link_width(self.models), len(aims)
        pitches = np.diff([each.centre[1] for each in start.radiators])
        # A derivative changes one patch or link, and the others needn't be worked out again.
        link = cache(lambda step, length: _link_matrix(models, step, length))

        @cache
        def cell(width: float, length: float, *lines: float) -> tuple[Patch, Complexes, float]:
            patch = Patch(width, length, lines[0], exit_width=lines[1])
            return patch, self.model.from_exit(patch), self.model.textbook(patch).long

        widths, lengths = np.transpose([(r.patch.width, r.patch.length) for r in start.radiators])
        sizes = np.concatenate([widths, lengths, start.steps])
        sizes[widths.argmax()], free = self.widest, np.arange(sizes.size) != widths.argmax()

        def walk(x: Reals) -> tuple[list[Patch], list[float], Complexes, Complexes]:
            """From the open end to the fed one."""
            sizes[free] = np.exp(x)
            widths, lengths, steps = (part.tolist() for part in np.split(sizes, [count, 2 * count]))
            lines = [line, *(_link_widths(models, step)[0] for step in steps), 0.0]
            cells = [cell(widths[n], lengths[n], *lines[n : n + 2]) for n in range(count)]
            states, made = np.zeros((count, 2), complex), np.zeros(count, complex)
            for n, (_, matrix, long) in reversed(list(enumerate(cells))):
                if n == count - 1:
                    onward = start.excitations[n] / long / matrix[2, 0], 0j
                else:
                    between = pitches[n] - (lengths[n] + lengths[n + 1]) / 2
                    onward = link(steps[n], between) @ states[n + 1]
                *states[n], amps = matrix @ [*onward, induced[n]]
                made[n] = amps * long
            return [each[0] for each in cells], steps, states, made

        def miss(x: Reals) -> Reals:
            _, steps, states, made = walk(x)
            errors = (made * np.vdot(made, aims) / np.vdot(made, made) - aims) / abs(aims).max()
            susceptances = (states[:, 1] / states[:, 0]).imag * LINK_OHM
            return np.concatenate(
                [
                    errors.view(float),
                    _SUSCEPTANCE_WEIGHT * susceptances,
                    _STEP_WEIGHT * np.log(steps),
                ]
            )

        ranges = [
            (narrowest_patch(models), 1.1 * self.widest),
            (0.88 * self.length, 1.18 * self.length),
            _STEPS,
        ]
        low, high = np.log(np.repeat(ranges, [count, count, count - 1], axis=0))[free].T
        found = least_squares(
            miss,
            np.clip(np.log(sizes[free]), low, high),
            bounds=(low, high),
            x_scale="jac",
            diff_step=1e-6,
            ftol=1e-3,
            max_nfev=15,
        )
        patches, steps, states, made = walk(found.x)
        scale = np.vdot(made, aims) / np.vdot(made, made)
        pairs = zip(start.radiators, patches, strict=True)
        volts, amps = (scale * states[0]).tolist()
        radiators = tuple(replace(each, patch=patch) for each, patch in pairs)
        return Column(radiators, tuple(steps), scale * made, (volts, amps))
