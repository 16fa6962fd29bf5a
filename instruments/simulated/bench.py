"""The device under test, how it is connected, and an analyser's receivers looking at it."""

import threading
from collections.abc import Callable, Sequence

import numpy as np

from instruments.measurement.sweeps import Method, Step
from instruments.measurement.traces import interpolate
from instruments.measurement.twoports import renormalised
from synthesis.types import Complexes, Reals

# Noise at the receivers in 1 Hz: 80 dB below a -10 dBm source at an IF bandwidth of 1 kHz.
NOISE_DBM_PER_HZ = -120.0
PROBE_COUPLING = 0.1
RANGE_GAIN = 0.01
STANDARDS = {
    "short": [[-1, 0], [0, 0]],
    "open": [[1, 0], [0, 0]],
    "load": [[0, 0], [0, 0]],
    "thru": [[0, 1], [1, 0]],
}

Radiators = Callable[[Reals, float | None], Complexes]
"""From frequencies and an angle, each output's share of the far field, shaped (frequency,
element). With no angle: what reaches a probe held over each element."""


class Bench:
    """Any N-port, two ports at a time. The others are loaded with its own `impedance`."""

    def __init__(
        self,
        frequency_hz: Reals,
        s: Complexes,
        impedance: float = 50.0,
        *,
        seed: int | Sequence[int] = 0,
        method: Method = "outputs",
        radiators: Radiators | None = None,
        wired: Sequence[int] | None = None,
        inputs: int = 1,
    ) -> None:
        """The device's ports are its `inputs`, and then its outputs."""
        # Here the further inputs come last, so that an element's number is its port.
        order = [0, *range(inputs, s.shape[1]), *range(1, inputs)]
        s, self.outputs = s[:, order][:, :, order] if inputs > 1 else s, s.shape[1] - inputs
        self.frequency_hz, self.s, self.impedance = frequency_hz, s, impedance
        self.method, self.radiators = method, radiators
        self.wired = list(wired or range(1, self.outputs + 1))
        """The element on each channel of a switch."""
        self.random = np.random.default_rng(seed)
        self.lock = threading.Lock()
        self.source = 0
        """The device's port, from 0, on the analyser's port 1."""
        self.output: int | None = self.wired[0]
        self.other_input: int | None = None
        """The port on the analyser's port 2, while that is an input."""
        self.standard = ""
        self.angle_deg = 0.0
        self.idle_reflection = 0.0
        """1 leaves the idle outputs open."""

    def connect(self, step: Step, *, switched: bool = False) -> None:
        """Do what a user is asked to do. A switch or a turntable does its own part."""
        self.standard = "thru" if step.kind == "thru" else step.standard
        self.source = step.elements[0] if step.kind == "isolation" else self._port(step.input)
        self.other_input = self._port(step.to_input) if step.kind == "leak" else None
        if step.elements and not switched:
            self.output = step.elements[-1]
        if step.angle_deg is not None and not switched:
            self.angle_deg = step.angle_deg

    def _port(self, input_number: int) -> int:
        return self.outputs + input_number - 1 if input_number > 1 else 0

    def select(self, channel: int | None) -> None:
        """For a switch. Channels count from 0."""
        known = channel is not None and 0 <= channel < len(self.wired)
        self.output = self.wired[channel] if known and channel is not None else None

    def presented(self, frequency_hz: Reals) -> Complexes:
        """The two-port between the analyser's 50 Ω ports."""
        if self.standard:
            return np.tile(np.array(STANDARDS[self.standard], complex), (len(frequency_hz), 1, 1))
        if self.method != "outputs":
            return self._radiated(frequency_hz)
        ports = [self.source, self.other_input or self.output or self.source]
        s = self.s[:, ports][:, :, ports]
        idle = [port for port in range(1, self.outputs + 1) if port not in ports]
        if self.idle_reflection and idle:
            inside = np.eye(len(idle)) / self.idle_reflection - self.s[:, idle][:, :, idle]
            s += self.s[:, ports][:, :, idle] @ np.linalg.solve(
                inside, self.s[:, idle][:, :, ports]
            )
        if ports[0] == ports[1]:
            s = s * [[1, 0], [0, 0]] + [[0, 0], [0, 1]]
        return renormalised(interpolate(self.frequency_hz, s, frequency_hz), self.impedance, 50.0)

    def _radiated(self, frequency_hz: Reals) -> Complexes:
        assert self.radiators
        waves = self.s[:, [self.source, *range(1, self.outputs + 1)], self.source]
        column = interpolate(self.frequency_hz, waves, frequency_hz)
        if self.method == "cut":
            shares = self.radiators(frequency_hz, self.angle_deg)
            through = RANGE_GAIN * np.sum(column[:, 1:] * shares, axis=1)
        else:
            fields = column[:, 1:] * self.radiators(frequency_hz, None)
            through = (
                PROBE_COUPLING * fields[:, self.output - 1] if self.output else 0 * column[:, 0]
            )
        s = np.zeros((len(frequency_hz), 2, 2), complex)
        s[:, :1, :1] = renormalised(column[:, :1, None], self.impedance, 50.0)
        s[:, 1, 0] = s[:, 0, 1] = through
        return s


class Receivers:
    """The sweep's settings and the traces that it left. Nothing changes until a sweep is taken."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.low_hz, self.high_hz = float(bench.frequency_hz[0]), float(bench.frequency_hz[-1])
        self.start_hz, self.stop_hz, self.points = self.low_hz, self.high_hz, 201
        self.if_bandwidth_hz, self.power_dbm = 10e3, -10.0
        self.averaging, self.averages, self.averaged = False, 1, 0
        self._traces = np.zeros((0, 2, 2), complex)
        self._swept: tuple[float, ...] = ()

    @property
    def _sweep(self) -> tuple[float, ...]:
        return self.start_hz, self.stop_hz, self.points

    @property
    def frequency_hz(self) -> Reals:
        return np.linspace(self.start_hz, self.stop_hz, self.points)

    @property
    def traces(self) -> Complexes:
        stale = self._swept != self._sweep
        return np.zeros((self.points, 2, 2), complex) if stale else self._traces

    def trace(self, term: str) -> Complexes:
        return self.traces[:, int(term[1]) - 1, int(term[2]) - 1]

    def look(self, frequency_hz: Reals, count: int = 1) -> Complexes:
        """The mean of `count` noisy sweeps."""
        power = 10 ** ((NOISE_DBM_PER_HZ - self.power_dbm) / 10) * self.if_bandwidth_hz / count
        noise = self.bench.random.normal(0, np.sqrt(power / 2), (len(frequency_hz), 2, 4))
        return self.bench.presented(frequency_hz) + noise.view(complex)

    def sweep(self, count: int = 1) -> None:
        """As on a real analyser, an average that isn't cleared holds on to the last device."""
        if self._swept != self._sweep or not self.averaging:
            self.averaged = 0
        self.averaged = min(self.averaged + count, self.averages)
        fresh = self.look(self.frequency_hz, min(count, self.averages) if self.averaging else 1)
        self._traces = self.traces + min(count / self.averaged, 1) * (fresh - self.traces)
        self._swept = self._sweep


def extrapolated(frequency_hz: Reals, calibrated_hz: tuple[float, float]) -> Complexes:
    """The error of reusing a calibration's end points outside it, through 3 ns of cable."""
    outside = frequency_hz - np.clip(frequency_hz, *calibrated_hz)
    return np.asarray(np.exp(-2j * np.pi * outside * 3e-9), complex)


def uncorrected(frequency_hz: Reals, s: Complexes) -> tuple[Complexes, Complexes]:
    """S11 and S21 as a one-path analyser sees them through its own errors."""

    def error(size: float, delay: float) -> Complexes:
        return np.asarray(size * np.exp(-2j * np.pi * frequency_hz * delay), complex)

    directivity, source_match, load_match = (
        error(0.06, 2e-10),
        error(0.1, 5e-10),
        error(0.03, 7e-10),
    )
    onward = s[:, 1, 0] / (1 - s[:, 1, 1] * load_match)
    reflection = s[:, 0, 0] + onward * s[:, 0, 1] * load_match
    mismatch = 1 - source_match * reflection
    return directivity + error(0.8, 2e-9) * reflection / mismatch, error(
        0.7, 3e-9
    ) * onward / mismatch
