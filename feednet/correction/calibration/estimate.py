"""What all the readings so far say of an active array."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from feednet.correction.calibration.fit import ChannelFit, fit_channels, readings_of
from feednet.correction.calibration.survey import Scheme, Survey
from instruments.errors import InstrumentError
from instruments.measurement.series import Series, noise_of
from instruments.measurement.states import States
from instruments.measurement.traces import decibels
from instruments.readers.text import listed
from synthesis.types import Complexes, Flags, Indices, Reals

HEARD = 3.0
"""Times the noise. An element whose codes move the reading less is taken as passing nothing."""
NOISY_DB = 30.0
"""With less of one element over the noise, a 25 dB taper is lost in the readings' errors."""
STUCK = 0.15
"""Of unevenness. A bit of 22.5° that doesn't switch gives 0.2."""
UNEXPLAINED = 0.15
"""Of the whole field. More is neither noise nor an ordinary range's stray signal."""


@dataclass(frozen=True, eq=False)
class Setup:
    scheme: Scheme
    phase_codes: Reals
    frequency_hz: Sequence[float]
    """With the design frequency first."""
    paths: Complexes
    """From each element to port 2, shaped (frequency, element)."""


class Estimate:
    def __init__(self, setup: Setup, survey: Survey, later: Sequence[Series] = ()) -> None:
        self.setup, self.survey, scheme = setup, survey, setup.scheme
        self._swings = np.array([_swing(scheme, each) for each in survey.series])
        self._noise = np.maximum(noise_of(survey.series), 1e-5 * self._swings.max())
        self.live: Flags = self._swings > HEARD * self._noise[0]
        if self.live.sum() <= scheme.count / 2:
            raise InstrumentError(
                f"The codes of only {self.live.sum()} of {scheme.count} elements move the reading "
                "by more than its noise. Check the cables, the array's supply and `template`, "
                "lower `if_bandwidth_hz`, or raise `settle`. Then begin in another folder."
            )
        self._series = [[a, *(b for b in later if b.element == a.element)] for a in survey.series]
        self._fits = [
            fit_channels(readings_of(scheme, self._series, column, noise), self.live)
            for column, noise in enumerate(self._noise)
        ]

    @cached_property
    def states(self) -> States:
        setup, scheme = self.setup, self.setup.scheme
        shape = (scheme.count, scheme.phase_states, scheme.gain_states)
        inferred, every = np.ones(shape, bool), np.indices(shape[1:]).reshape(2, -1).T
        for element, series in enumerate(self._series):
            inferred[element, *np.vstack([each.codes[:, element] for each in series]).T] = False
        each_frequency = []
        for hertz, fits, paths in zip(setup.frequency_hz, self._fits, setup.paths, strict=True):
            grid = np.array([_transmission(fit, every) for fit in fits]) / paths[:, None]
            states = States.of_grid(
                grid.reshape(shape),
                inferred,
                frequency_hz=hertz,
                kind="outputs" if scheme.way == "outputs" else "probe",
            )
            codes = setup.phase_codes[every[:, 0]]
            channels = tuple(replace(each, phase_codes=codes) for each in states.channels)
            each_frequency.append(replace(states, channels=channels))
        return replace(each_frequency[0], over_band=tuple(each_frequency[1:]))

    def uncertainty(self, codes: Indices) -> Reals:
        """Of each channel with these codes, as a share. Shaped (frequency, element)."""
        return np.array(
            [
                [
                    fit.uncertainty(state) if fit else 0.0
                    for fit, state in zip(fits, codes, strict=True)
                ]
                for fits in self._fits
            ]
        )

    @property
    def signal_to_noise_db(self) -> float:
        """Of a typical element at full gain, in one sweep."""
        return float(decibels(np.median(self._swings) / self._noise[0]))

    @property
    def unexplained(self) -> float:
        """The size of the field at the probe that follows no element's codes."""
        if self.setup.scheme.way == "outputs":
            return 0.0
        own, others = self._at_the_base()
        return float(abs((own + others).mean() - own.sum()))

    def _at_the_base(self) -> tuple[Complexes, Complexes]:
        """Each live element's field, and the rest of the field as its survey shows it."""
        fits = {n: fit for n, fit in enumerate(self._fits[0]) if fit}
        own = np.array([fit.transmission(self.survey.base[[n]])[0] for n, fit in fits.items()])
        return own, np.array([fit.others[0] for fit in fits.values()])

    def warnings(self) -> list[str]:
        scheme, found = self.setup.scheme, []
        fits = {element: fit for element, fit in enumerate(self._fits[0], 1) if fit}
        usual = np.median([fit.scale for fit in fits.values()])
        if dead := [str(n) for n in np.flatnonzero(~self.live) + 1]:
            found.append(
                f"The codes of element {listed(dead, 12)} don't move the reading, so it is taken "
                "as passing nothing. If it is stuck and does radiate, the beams are not as judged."
            )
        uneven = {n: self._unevenness(fit) for n, fit in fits.items() if scheme.digital}
        if odd := [n for n in uneven if uneven[n] > max(STUCK, 3 * np.median([*uneven.values()]))]:
            found.append(
                f"The phase steps of element {listed(odd, 12)} are far from even: a bit may be "
                "stuck."
                + " Power alone is unreliable then: use `method='air'`." * (scheme.way == "power")
                + " Or port 2 was on another output." * (scheme.way == "outputs")
            )
        if usual > 2 and not scheme.every_code:
            found.append(
                "The states are irregular, so those that weren't measured are uncertain. Give "
                "`every_code`, and check that the array has settled before each sweep (`settle`)."
            )
        if self.signal_to_noise_db < NOISY_DB:
            found.append(
                f"One element is only {self.signal_to_noise_db:.0f} dB over the noise. Lower "
                "`if_bandwidth_hz`, or raise `averages` or `power_dbm`, in another folder. An "
                "array that is swept before it has settled looks noisy too: raise `settle`."
            )
        if scheme.way != "outputs":
            found += self._doubts_of_the_sum()
        return found

    def _unevenness(self, fit: ChannelFit) -> float:
        """The rms departure from an ideal shifter, as a share."""
        turns = np.arange(count := self.setup.scheme.phase_states) / count
        circle = fit.transmission(self.setup.scheme.turned(self.survey.base[0], turns))
        shares = abs(np.fft.fft(circle)) ** 2
        return float(np.sqrt(max(1 - shares[[1, -1]].max() / shares.sum(), 0)))

    def _doubts_of_the_sum(self) -> list[str]:
        own, found = self._at_the_base()[0], []
        if (share := self.unexplained / abs(own).sum()) > UNEXPLAINED:
            found.append(
                f"The elements don't add up to the field at the probe: {share:.0%} of their sum "
                "is unexplained. Look for a stray path to the probe, a stuck element or a "
                "compressed amplifier."
            )
        # One that outweighs the others is found as strong as they are together.
        if self.setup.scheme.way == "power" and abs(own).max() > 0.42 * abs(own).sum():
            found.append(
                "One element is about as strong as all the others together, or stronger, and "
                "power alone can't tell which. Check the gains with `method='air'`."
            )
        return found


def _swing(scheme: Scheme, survey: Series) -> float:
    """The size of the element's own field, as far as its phase codes turn it."""
    rows = survey.codes[: len(survey.codes) // (2 if scheme.way == "power" else 1), survey.element]
    values = survey.values[: len(rows), 0][rows[:, 1] == rows[0, 1]]
    if scheme.way == "outputs":
        return float(abs(values).mean())
    return float(values.std() * (np.sqrt(2) if scheme.way == "power" else 1))


def _transmission(fit: ChannelFit | None, states: Indices) -> Complexes:
    return fit.transmission(states) if fit else np.zeros(len(states), complex)
