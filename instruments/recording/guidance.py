"""What the user is told during a measurement: what to connect, and how each reading looks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from instruments.measurement.sweeps import Method, Step
from instruments.measurement.traces import decibels

# No working feed is this far below its prediction at each output.
LOOSE_DB = 3.0
WEAKEST_THRU_DB = -20.0
"""Cables, a switch and a 10 dB attenuator together lose less."""
# Below the beam. In a null, an error in dB says nothing.
NULL_DB = -45.0
# Two outputs of a real feed differ by more than this share, which is 0.02 dB or 0.1°.
SAME = 0.002


@dataclass(frozen=True)
class Hookup:
    """What goes on which connector. They have the board's names: `in`, `in2`, `out1`, ..."""

    port_1: str | None = None
    port_2: str | None = None
    """None where that cable goes to a standard, a switch, a probe or the range antenna."""
    loads: tuple[str, ...] = ()
    switched: tuple[str, ...] = ()
    """Each goes to its channel of the switch."""
    probed: int | None = None
    """The element over which the probe is held."""


@dataclass(frozen=True)
class Request:
    step: Step
    text: str
    by_hand: bool
    """The measurement must wait until the user has done it. Else it is only a reminder."""
    previous: Step | None
    """The reading just taken, which the user may want repeated first."""
    hookup: Hookup = Hookup()


@dataclass(frozen=True)
class Progress:
    """A reading at the design frequency, already stored."""

    step: Step
    gain_db: float
    phase_deg: float
    target_db: float | None = None
    amplitude_error_db: float | None = None
    """Like `phase_error_deg`, with what the earlier readings share taken out."""
    phase_error_deg: float | None = None
    doubt: str | None = None


def hookup(
    step: Step, method: Method, elements: Sequence[int], inputs: int, routed: bool
) -> Hookup:
    """What `instruction` says, for a picture. `elements` are those with a branch."""

    def inlet(number: int) -> str:
        return f"in{number}" if number > 1 else "in"

    if step.kind in ("standard", "thru"):
        return Hookup()
    inlets = [inlet(number) for number in range(1, max(inputs, 1) + 1)]
    outlets = [f"out{element}" for element in elements] if method == "outputs" else []
    first, second, probed = inlet(step.input), None, None
    if step.kind == "isolation":
        first, second = (f"out{element}" for element in step.elements)
    elif step.kind == "leak":
        second = inlet(step.to_input)
    elif step.elements and not routed and outlets:
        second = f"out{step.elements[0]}"
    elif step.elements and not routed:
        probed = step.elements[0]
    switched = tuple(name for name in outlets if routed and name not in (first, second))
    # Between two inputs, one channel's cable has left its output.
    freed = f"out{step.elements[0]}" if step.kind == "leak" else None
    switched = tuple(name for name in switched if name != freed)
    loads = tuple(name for name in (*inlets, *outlets) if name not in (first, second, *switched))
    return Hookup(first, second, loads, switched, probed)


def instruction(
    step: Step,
    method: Method,
    ohms: float,
    channel: str | None,
    routed: bool,
    inputs: Sequence[str] = (),
) -> str:
    """`routed` says that a switch or a turntable does its part of the step."""

    def named(number: int) -> str:
        name = inputs[number - 1]
        return f"input {number}" + f" ({name})" * (not name.endswith(f" {number}"))

    loads = f"Put a {ohms:g} Ω load on each other output."
    port_2 = f"the cable of switch channel {channel}" if channel else "port 2's cable"
    if step.kind == "standard" and step.standard != "thru":
        return f"Calibration: connect the {step.standard} to the end of port 1's cable."
    if step.kind == "standard":
        return f"Calibration: join port 1's cable to {port_2}."
    if step.kind == "thru":
        return f"Thru: join port 1's cable to {port_2}, with the feed left out."
    if step.kind == "match":
        return (
            "S11: connect port 1's cable to the antenna. Face it into free space, with hands, "
            "probes and metal several wavelengths away."
        )
    if step.kind == "leak":
        return (
            f"Isolation: connect port 1's cable to {named(step.input)} and {port_2} to "
            f"{named(step.to_input)}. Each other input and each output must see a {ohms:g} Ω load."
        )
    if step.kind == "isolation":
        (first, second), source = step.elements, "each input" if inputs else "the feed's input"
        return (
            f"Isolation: connect port 1's cable to output {first} and {port_2} to output "
            f"{second}. Put a {ohms:g} Ω load on {source}"
            + (
                ", and leave the other outputs on the switch."
                if channel
                else " and on each other output."
            )
        )
    start = "To show drift: with" if step.kind == "drift" and not routed else "With"
    if step.input:
        others = "each other input" if len(inputs) > 2 else "the other input"
        start += f" port 1 on {named(step.input)} and a {ohms:g} Ω load on {others}, "
    else:
        start += " port 1 on the feed's input, "
    if method == "cut":
        turn = "clear the turntable's way" if routed else f"turn the array to {step.angle_deg:g}°"
        return f"{start}and port 2 on the range antenna, {turn}."
    if method == "probe" and routed:
        return f"{start}connect each element's probe to its switch channel."
    if method == "probe":
        return (
            f"{start}hold the probe on port 2 over element {step.elements[0]}, at the same "
            "height and angle as over the others."
        )
    if routed:
        return (
            f"{start}connect each output to its switch channel and the switch to port 2. Each "
            f"idle output must see a {ohms:g} Ω load, so the switch must be a terminated one."
        )
    return f"{start}connect port 2's cable to output {step.elements[0]}. {loads}"


class Watch:
    """Holds each reading against its target as it arrives."""

    def __init__(
        self,
        target: Callable[[Step], complex],
        method: Method,
        limits: tuple[float, float],
        by_hand: bool,
        switched: bool = False,
    ) -> None:
        self._switched = switched
        self._target, self._method, self._by_hand = target, method, by_hand
        self._limit_db, self._limit_deg = limits
        self._readings: dict[Step, complex] = {}

    def see(self, step: Step, value: complex) -> Progress:
        progress = Progress(step, _db(value), _deg(value))
        if step.kind == "thru" and progress.gain_db < WEAKEST_THRU_DB:
            return replace(progress, doubt="very weak for a thru: is a connector loose?")
        if step.kind not in ("element", "angle", "drift"):
            return progress
        own = replace(step, kind="element" if step.elements else "angle")
        if step.kind == "drift":
            change = value / (self._readings.get(own) or value or 1)
            return replace(progress, amplitude_error_db=_db(change), phase_error_deg=_deg(change))
        self._readings.pop(own, None)
        shared, last = self._shared(step.input), next(reversed(self._readings.values()), 0)
        self._readings[own] = value
        target = self._target(own)
        if self._method == "outputs":
            progress = replace(progress, target_db=_db(target))
        elif shared is not None and (own.elements or _db(target) > NULL_DB):
            # A probe's coupling and a range's loss are known only from the readings.
            progress = replace(progress, target_db=_db(target * shared))
        error = value / target / shared if shared and progress.target_db is not None else None
        if error is not None:
            progress = replace(progress, amplitude_error_db=_db(error), phase_error_deg=_deg(error))
        # Sidelobes differ from their prediction too much to tell a bad connection by.
        return replace(
            progress, doubt=self._doubt(value, last, target, error) if own.elements else None
        )

    def _doubt(
        self, value: complex, last: complex, target: complex, error: complex | None
    ) -> str | None:
        if (self._by_hand or self._switched) and abs(value - last) < SAME * abs(value):
            question = "was the cable moved?" if self._by_hand else "is the switch stuck?"
            return f"the same as the last reading: {question}"
        if self._method == "outputs" and _db(value / target) < -LOOSE_DB:
            return f"{-_db(value / target):.1f} dB below its prediction: is a connector loose?"
        # Against one or two readings, which have errors of their own, allow twice the limits.
        if error is not None and (
            abs(_db(error)) > 2 * self._limit_db or abs(_deg(error)) > 2 * self._limit_deg
        ):
            return "far from its target: check the connection and the output's number"
        return None

    def _shared(self, source: int) -> complex | None:
        """The median gain and phase of one input's readings, which one bad reading can't drag."""
        readings = {step: value for step, value in self._readings.items() if step.input == source}
        if not readings:
            return None
        if self._method == "cut":
            beam = max(readings, key=lambda step: abs(self._target(step)))
            return readings[beam] / (self._target(beam) or 1) or None
        ratios = np.array([value / self._target(step) for step, value in readings.items()])
        ratios = ratios[np.abs(ratios) >= np.abs(ratios).max() * 10 ** (-LOOSE_DB / 20)]
        mean = ratios.sum()
        phase = np.angle(mean) + np.median(np.angle(ratios * mean.conjugate()))
        return complex(np.median(np.abs(ratios)) * np.exp(1j * phase)) or None


def _db(value: complex) -> float:
    return float(decibels(value))


def _deg(value: complex) -> float:
    return float(np.angle(value, deg=True))
