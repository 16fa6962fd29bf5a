"""Which port of a file is the feed's input."""

from dataclasses import replace

import numpy as np

from instruments.errors import InputError
from instruments.questions import Question, ask, offer
from instruments.readers.sparameters.sweep import Sweep, with_doubts
from instruments.readers.text import listed

MORE_POWER = 1.25
"""An output of a plain tee passes 3/4 of what its input does, and an isolated output less."""
LEAST_POWER = 0.01
"""Below -20 dB, what a port passes may be mere leakage."""
ISOLATED = 10.0
"""Outputs that are 10 dB further from each other than from one port have that as their input."""


def offer_inputs(sweep: Sweep, port: int | None) -> None:
    """Where the file was driven from more than one port, either may be the input."""
    if len({column for _, column in sweep.terms}) > 1:
        choices = {str(each): sweep.port_names.get(each, f"port {each}") for each in sweep.ports}
        offer(Question("input_port", choices, str(port or sweep.ports[0])))


def with_input(sweep: Sweep, port: int | None, frequency_hz: float) -> Sweep:
    """With `port` first. If none is named, the first port must behave as an input does."""
    if port is None:
        return _questioned(sweep, frequency_hz)
    if port not in sweep.ports:
        raise InputError(
            f"`input_port` is {port}, but the ports of {sweep.path} are {listed(sweep.ports)}."
        )
    if port == sweep.ports[0]:
        return sweep
    turned = with_doubts(replace(sweep, ports=(port, *(p for p in sweep.ports if p != port))))
    return replace(turned, warnings=tuple(dict.fromkeys(turned.warnings)))


def _questioned(sweep: Sweep, frequency_hz: float) -> Sweep:
    # A file with only the first port's column says nothing of the paths between the others.
    if len(sweep.ports) < 3 or all(sweep.ports[0] in term for term in sweep.terms):
        return sweep
    power = _power_between_ports(sweep, frequency_hz)
    passed = power.sum(axis=0)
    hub = int(np.argmax(passed))
    if hub == 0 or passed[hub] < LEAST_POWER:
        return sweep
    first, likely = sweep.ports[0], sweep.ports[hub]
    from_first, from_hub = (np.delete(power[each], [0, hub]) for each in (0, hub))
    # An open input also passes less than the outputs do, but it then favours none of them.
    is_output = power[0, hub] > max(ISOLATED * from_first.max(), LEAST_POWER * from_hub.max())
    if is_output and from_hub.sum() > max(ISOLATED * from_first.sum(), LEAST_POWER):
        raise ask(
            "input_port",
            f"{sweep.path}: port {likely} looks like the input, since it feeds the other ports "
            f"and port {first} is isolated from them.",
            f"Give `input_port={likely}`, or `input_port={first}` if that really is the input.",
        )
    if passed[hub] > MORE_POWER * passed[0]:
        return sweep.warn(
            f"Port {likely} passes more power to the others than port {first} does, so it may be "
            f"the input. If it is, give `input_port={likely}`."
        )
    return sweep


def _power_between_ports(sweep: Sweep, frequency_hz: float) -> np.ndarray:
    point = int(np.argmin(abs(sweep.frequency_hz - frequency_hz)))
    place = {port: index for index, port in enumerate(sweep.ports)}
    power = np.zeros((len(place), len(place)))
    for (row, column), values in sweep.terms.items():
        if row != column:
            power[place[row], place[column]] = abs(values[point]) ** 2
    return np.nan_to_num(np.fmax(power, power.T))
