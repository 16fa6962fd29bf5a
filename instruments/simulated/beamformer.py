"""A simulated active array, with errors that only its analyser can show."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from instruments.simulated.bench import Bench
from instruments.simulated.server import Instrument
from synthesis.types import Complexes, Indices, Reals

NEPER = np.log(10) / 20
"""Per dB."""
OUTPUT_DB, PROBE_DB = -20.0, -45.0
"""One channel's S21 at full gain: at its output, and at a probe across a range."""
STRAY_DB = -65.0
"""What reaches the probe by other ways than the elements."""


@dataclass(frozen=True)
class Errors:
    """Standard deviations, unless said otherwise. Each channel also has any phase."""

    channel_db: float = 1.0
    channel_delay_s: float = 10e-12
    phase_bit_deg: float = 1.5
    phase_bit_share: float = 0.015
    """Of the bit's own size, on top of `phase_bit_deg`."""
    phase_bit_db: float = 0.25
    gain_bit_db: float = 0.05
    gain_bit_share: float = 0.03
    gain_bit_deg: float = 1.0
    deg_per_db: float = 1.0
    """The phase that each attenuator adds: no scatter, but the same in each channel."""
    mismatch: float = 0.008
    """Between any two bits that are both set: two reflections of about -21 dB."""
    state: float = 0.005
    """What each state has for itself, as a share of its transmission."""
    jitter: float = 0.0015
    """Of each channel from one sweep to the next: 0.01 dB and 0.06°."""
    trace_noise: float = 0.0005
    """Of the whole reading: 0.003 dB and 0.02°."""
    drift: float = 0.0003
    """Each sweep's step in a random walk of the whole reading: 0.06 dB and 0.4° in 1,000."""


def _bits(count: int) -> Reals:
    return (np.arange(count)[:, None] >> np.arange((count - 1).bit_length()) & 1).astype(float)


def _circular(random: np.random.Generator, size: float, *shape: int) -> Complexes:
    return random.normal(0, size / np.sqrt(2), (*shape, 2)).view(complex)[..., 0]


class ActiveArray:
    """A higher phase code lags, and a higher gain code attenuates."""

    def __init__(
        self,
        count: int,
        phase_states: int,
        gain_states: int,
        centre_hz: float,
        seed: int = 0,
        errors: Errors | None = None,
    ) -> None:
        self.errors = sizes = errors or Errors()
        self.centre_hz, random = centre_hz, np.random.default_rng([seed, 0])
        shifter, attenuator = _bits(phase_states), _bits(gain_states)

        def scattered(nominal: Reals, spread: Reals | float) -> Reals:
            return np.asarray(nominal + spread * random.normal(size=(count, len(nominal))))

        lag = 360 / phase_states * 2.0 ** np.arange(shifter.shape[1])
        lag = scattered(lag, np.hypot(sizes.phase_bit_deg, sizes.phase_bit_share * lag))
        by_phase = NEPER * scattered(0 * lag[0], sizes.phase_bit_db) - 1j * np.radians(lag)
        step_db = (15.5 if gain_states <= 32 else 31.5) / max(gain_states - 1, 1)
        loss = step_db * 2.0 ** np.arange(attenuator.shape[1])
        turn = scattered(sizes.deg_per_db * loss, sizes.gain_bit_deg)
        loss = scattered(loss, np.hypot(sizes.gain_bit_db, sizes.gain_bit_share * loss))
        phase, gain = np.indices((phase_states, gain_states)).reshape(2, -1)
        bits = np.hstack([shifter[phase], attenuator[gain]])
        logs = np.hstack([by_phase, 1j * np.radians(turn) - NEPER * loss]) @ bits.T
        first, second = np.triu_indices(bits.shape[1], 1)
        pairs = bits[:, first] * bits[:, second]
        logs += _circular(random, sizes.mismatch, count, len(first)) @ pairs.T
        logs += _circular(random, sizes.state, *logs.shape)
        logs += NEPER * random.normal(0, sizes.channel_db, (count, 1))
        logs += 2j * np.pi * random.random((count, 1))
        self.states: Complexes = np.exp(logs).reshape(count, phase_states, gain_states)
        self.delay_s = random.normal(0, sizes.channel_delay_s, count)
        self.codes: Indices = random.integers(0, (phase_states, gain_states), (count, 2))
        """Each element's phase code and gain code, as someone left them."""

    def transmission(self, codes: Indices, frequency_hz: Reals) -> Complexes:
        """The truth, shaped (frequency, element)."""
        turn = np.exp(-2j * np.pi * np.outer(frequency_hz - self.centre_hz, self.delay_s))
        return np.asarray(self.states[np.arange(len(codes)), codes[:, 0], codes[:, 1]] * turn)


class ActiveBench(Bench):
    """Port 2 is on one output, or with `paths` on a probe that sees all the elements."""

    def __init__(
        self,
        array: ActiveArray,
        paths: Callable[[Reals], Complexes] | None = None,
        seed: int | Sequence[int] = 0,
    ) -> None:
        covered = array.centre_hz * np.array([0.05, 1.95])
        wired = range(1, len(array.states) + 1)
        super().__init__(covered, np.zeros((2, 2, 2), complex), seed=seed, wired=wired)
        self.array, self.paths, self._drifted = array, paths, 0j

    def presented(self, frequency_hz: Reals) -> Complexes:
        array, sizes = self.array, self.array.errors
        noise = _circular(self.random, 1.0, len(array.codes) + 2)
        channels = array.transmission(array.codes, frequency_hz) * (1 + sizes.jitter * noise[2:])
        if self.paths:
            through = 10 ** (PROBE_DB / 20) * (channels * self.paths(frequency_hz)).sum(axis=1)
            through += 10 ** (STRAY_DB / 20)
        else:
            through = 10 ** (OUTPUT_DB / 20) * channels[:, (self.output or 1) - 1]
            through *= self.output is not None
        self._drifted += sizes.drift * noise[0]
        s = np.zeros((len(frequency_hz), 2, 2), complex)
        s[:, 1, 0] = through * np.exp(self._drifted + sizes.trace_noise * noise[1])
        return s


class Controller(Instrument):
    """`SET 3 17 4` sets element 3 and brings `OK`, and `GET? 3` brings `17 4`, or with no
    attenuator `17`."""

    bench: ActiveBench

    def answer(self, command: bytes) -> bytes:
        array, line = self.bench.array, command.decode("latin-1").strip().upper()
        if not re.fullmatch(r"SET( \d{1,6}){3}|GET\? \d{1,6}", line, re.ASCII):
            return b"ERROR unknown command\n"
        element, *codes = map(int, line.split()[1:])
        count, *states = array.states.shape
        if not 1 <= element <= count or any(map(int.__ge__, codes, states)):
            return b"ERROR out of range\n"
        if not codes:
            phase, gain = array.codes[element - 1]
            return b"%d %d\n" % (phase, gain) if states[1] > 1 else b"%d\n" % phase
        array.codes[element - 1] = codes
        return b"OK\n"
