"""Each state of each channel, with its uncertainty, from readings of a few.

A reading is one channel's transmission plus, over the air, the sum of the others, which stays the
same while they do. The logarithm of the transmission is a Gaussian process over the codes
(prior.py), and Gauss-Newton steps find its most likely value. So a measured state follows its
readings, and any other follows the states with which it shares bits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from feednet.correction.calibration.prior import Guess, covariance, first_guess
from feednet.correction.calibration.survey import Scheme, backgrounds_of
from instruments.measurement.series import Series
from synthesis.types import Complexes, Flags, Indices, Reals

SCALES = (1.0, 2.0, 4.0, 10.0, 30.0)
"""Of the prior's errors. The last allows for a bit that doesn't switch."""
ODD = 8.0
"""The logarithm of the odds at which one channel is given larger errors than the others."""
WANDER = 0.01
"""Of the others' sum, between one series and the next."""
STRIDE = 0.4
"""Of the noise: how far that sum may walk from sweep to sweep. Over a survey, the repeats from
which the noise is taken then see about as much drift as noise."""
TRACE_NOISE = 5e-4
"""Of a reading, which the repeats miss where the others cancel."""


@dataclass(frozen=True, eq=False)
class Readings:
    """Of one channel at one frequency."""

    scheme: Scheme
    states: Indices
    values: Complexes
    guess: Guess
    others: Complexes
    """The first guess of the others' sum, for each reading."""
    others_covariance: Reals
    noise: Reals
    axes: Complexes
    """From power alone, the last rows are no readings. Each says that the whole field at one
    background has no part along its axis, which ties the channels' phases together."""

    @cached_property
    def covariance(self) -> tuple[Reals, Reals]:
        return covariance(self.scheme, self.states, self.states)


def readings_of(
    scheme: Scheme, series: Sequence[Sequence[Series]], column: int, noise: float
) -> list[Readings]:
    """`series` has a list for each element, with its survey first."""
    guesses = [first_guess(scheme, each[0], each[0].values[:, column], noise) for each in series]
    wholes, axes = backgrounds_of(scheme, series[0][0].codes[0]), np.zeros(0, complex)
    if scheme.way == "power":
        # Alone, a survey can't tell the angle between its backgrounds from an I/Q imbalance. But
        # all surveys share that angle, and a strong element's says most.
        own = np.exp([guess.at(wholes[1][[n]])[0] for n, guess in enumerate(guesses)])
        turned = abs(own) ** 2 @ (own + [guess.others[1] for guess in guesses])
        axes = 1j * np.exp(1j * np.angle([1, turned]))
    return [
        _readings(scheme, each, column, noise, guess, wholes[: len(axes)], axes)
        for each, guess in zip(series, guesses, strict=True)
    ]


def _readings(
    scheme: Scheme,
    series: Sequence[Series],
    column: int,
    noise: float,
    guess: Guess,
    wholes: list[Indices],
    axes: Complexes,
) -> Readings:
    element = series[0].element
    codes = np.vstack([each.codes for each in series])
    values = np.concatenate([each.values[:, column] for each in series])
    taken = np.repeat(np.arange(len(series)), [len(each.codes) for each in series])
    order = np.concatenate([np.arange(len(each.codes)) for each in series])
    spread = np.hypot(noise, TRACE_NOISE * abs(values))
    if len(axes):
        codes = np.vstack([codes, wholes])
        taken, order = np.append(taken, [0, 0]), np.append(order, [0, 0])
        values, spread = np.append(values, [0, 0]), np.append(spread, [noise / 10] * 2)
    states, seen = codes[:, element], dict[bytes, int]()
    background = np.array(
        [seen.setdefault(row.tobytes(), len(seen)) for row in np.delete(codes, element, axis=1)]
    )
    same = np.equal.outer(background, background)
    if scheme.way == "air":
        others = same @ (values - np.exp(guess.at(states))) / same.sum(axis=1)
    else:
        others = np.array(guess.others)[background * (scheme.way == "power")]
    sizes = abs(others) + np.exp(guess.by_phase.real.max()) * (scheme.way != "outputs")
    shared = same * np.outer(sizes, sizes) * (1 + WANDER**2 * np.equal.outer(taken, taken))
    if scheme.way != "outputs":
        walked = np.minimum.outer(order, order) * (STRIDE * noise) ** 2
        shared += same * np.equal.outer(taken, taken) * walked
    return Readings(scheme, states, values, guess, others, shared, spread, axes)


class ChannelFit:
    def __init__(self, readings: Readings, scale: float) -> None:
        self.readings, self.scale = readings, scale
        smooth, rough = readings.covariance
        prior, power = smooth + scale**2 * rough, readings.scheme.way == "power"
        guessed = readings.guess.at(readings.states)
        logs, others = guessed + self._head_start(guessed), readings.others
        for _ in range(25):
            own = np.exp(logs)
            joint = prior * np.outer(own, own.conj()) + readings.others_covariance
            # The field that the first guess gives, on the tangent at the present estimate.
            field = own * (1 + guessed - logs) + readings.others
            along: np.ndarray = np.ones(len(own))
            if power:
                along = np.append(np.exp(1j * np.angle(own + others))[:-2], readings.axes)
                joint = (joint * np.outer(along.conj(), along)).real / 2
                misfit = readings.values.real - (field * along.conj()).real
            else:
                misfit = readings.values - field
            joint = joint + np.diag(readings.noise**2)
            solved = np.linalg.solve(joint, misfit)
            pull = along * solved / (1 + power)
            self._weights = own.conj() * pull
            step = guessed + prior @ self._weights - logs
            logs = logs + step / np.maximum(2 * abs(step), 1)
            others = readings.others + readings.others_covariance @ pull
            if abs(step * own).max() < 2e-3 * abs(own).max():
                break
        self._joint, self._slopes = joint, own * along.conj() / (1 + power)
        self.others: Complexes = others
        unlikely = np.vdot(misfit, solved).real + np.linalg.slogdet(joint)[1]
        self.evidence = -float(unlikely) / (1 + power)
        """The logarithm of the readings' probability, but for a constant."""

    def _head_start(self, guessed: Complexes) -> Complexes:
        """Steps from the first guess would never reach a state that is half a turn from it."""
        readings = self.readings
        if readings.scheme.way == "power":
            return np.zeros(len(guessed), complex)
        turn = np.angle((readings.values - readings.others) * np.exp(-1j * guessed.imag))
        clear = (abs(turn) > 1) & (guessed.real > guessed.real.max() - 1.5)
        common = np.angle(np.exp(1j * turn[clear]).sum())
        return np.asarray(1j * clear * (common + np.angle(np.exp(1j * (turn - common)))))

    def _covariance(self, first: Indices, second: Indices) -> Reals:
        smooth, rough = covariance(self.readings.scheme, first, second)
        return smooth + self.scale**2 * rough

    def transmission(self, states: Indices) -> Complexes:
        known, rows = np.unique(self.readings.states, axis=0, return_inverse=True)
        weights = np.zeros(len(known), complex)
        np.add.at(weights, rows.ravel(), self._weights)
        change = self._covariance(states, known) @ weights.view(float).reshape(-1, 2)
        return np.asarray(np.exp(self.readings.guess.at(states) + change.view(complex)[:, 0]))

    def uncertainty(self, state: Indices) -> float:
        """Of one state's transmission, as a share of it."""
        prior = self._covariance(state[None], np.vstack([state, self.readings.states]))[0]
        shared = prior[1:] * self._slopes
        explained = np.vdot(shared, np.linalg.solve(self._joint, shared)).real
        return float(np.sqrt(max(prior[0] - explained, 0)))


def fit_channels(readings: Sequence[Readings], live: Flags) -> list[ChannelFit | None]:
    """Each with errors of the size that the readings bear out, and None for a dead one."""
    counted = np.flatnonzero(live).tolist()
    fits = {n: ChannelFit(readings[n], SCALES[0]) for n in counted}
    for scale in SCALES[1:]:
        larger = {n: ChannelFit(readings[n], scale) for n in counted}
        gains = {n: larger[n].evidence - fits[n].evidence for n in counted}
        if len(counted) < live.sum() or np.median([*gains.values()]) <= 0:
            counted = [n for n in counted if gains[n] > ODD]
        fits |= {n: larger[n] for n in counted}
        if not counted:
            break
    return [fits.get(n) for n in range(len(readings))]
