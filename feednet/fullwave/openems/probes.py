"""The signals that a run left, as waves and powers."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from feednet.fullwave.openems.model import Model
from feednet.fullwave.openems.ringing import tail_spectrum
from feednet.network.microstrip import Microstrip
from instruments.errors import InstrumentError
from synthesis.types import Complexes, Reals


@dataclass(frozen=True)
class Probes:
    folder: Path
    model: Model
    medium: Microstrip
    impedance: float
    may_ring: bool

    def signal(self, name: str) -> tuple[Reals, Reals]:
        try:
            times, values = np.loadtxt(self.folder / name, comments="%", ndmin=2).T
        except (OSError, ValueError) as error:
            raise InstrumentError(f"openEMS left no readable signal {name}: {error}") from error
        return times, values

    def spectrum(self, name: str, frequency_hz: Reals) -> Complexes:
        """One-sided, as openEMS's own spectra of the fields are."""
        times, values = self.signal(name)
        tail = tail_spectrum(times, values, frequency_hz) if self.may_ring else 0
        sums = np.array([np.exp(-2j * np.pi * f * times) @ values for f in frequency_hz]) + tail
        return np.asarray(2 * sums * (times[-1] - times[0]) / max(len(times) - 1, 1))

    def state(self, number: int, frequency_hz: Reals) -> tuple[Complexes, Complexes]:
        """The voltage at a port or a gauge, and the current against its direction."""
        lead = (self.model.leads + self.model.gauges)[number]
        voltage = self.spectrum(f"voltage{number}", frequency_hz)
        if not lead.port.width:
            return voltage, 0 * voltage
        ohm, gamma = replace(self.medium, wideband=False).properties(lead.port.width, frequency_hz)
        lines = self.model.mesh.plane(lead.axis)
        before, after = np.diff(lines[lead.probe - 1 : lead.probe + 2]) / 2
        # The currents lie half a cell to either side of the voltage.
        current = (
            np.sinh(gamma * after) * self.spectrum(f"current{number}before", frequency_hz)
            + np.sinh(gamma * before) * self.spectrum(f"current{number}after", frequency_hz)
        ) / np.sinh(gamma * (before + after))
        # Along the lead's own impedance to the port, which needn't be the reference.
        turn = -gamma * lead.offset
        return (
            voltage * np.cosh(turn) + current * ohm * np.sinh(turn),
            current * np.cosh(turn) + voltage / ohm * np.sinh(turn),
        )

    def waves(self, frequency_hz: Reals) -> tuple[Complexes, Complexes]:
        """The voltage waves into and out of each port, shaped (frequency, port)."""
        states = [self.state(number, frequency_hz) for number in range(len(self.model.leads))]
        voltage, current = np.transpose(states, (1, 2, 0))
        return (voltage + self.impedance * current) / 2, (voltage - self.impedance * current) / 2

    def residual_db(self) -> float:
        """The ports' voltage in the last cycle, against its peak."""
        peak = tail = 1e-300
        for times, values in self._voltages():
            peak = max(peak, np.abs(values).max())
            tail = max(tail, np.abs(values[times >= times[-1] - 1 / self.medium.frequency]).max())
        return float(20 * np.log10(tail / peak))

    def power_balance(self, into: Complexes, out: Complexes, driven: int) -> float:
        model, design_hz = self.model, np.array([self.medium.frequency])
        heat = sum(
            abs(self.spectrum(f"resistor{number}", design_hz)[0]) ** 2 * self.impedance / each.ohm
            for number, each in enumerate(model.resistors)
        )
        # Net of what came back, so that a probe that faces the wrong way shows.
        taken = np.abs(out) ** 2 - np.abs(into) ** 2
        copies = 2 if model.mesh.halved else 1
        ports = taken @ [1 if lead.halved else copies for lead in model.leads]
        return float(1 + (ports + copies * heat) / abs(into[driven]) ** 2)

    def power_left(self, loss_tangent: float, driven: int) -> float:
        """What the materials' loss leaves, over the time that the pulse took to the latest port."""
        arrivals = [np.average(times, weights=each**2 + 1e-300) for times, each in self._voltages()]
        delay = max(arrivals) - arrivals[driven]
        return float(np.exp(-2 * np.pi * self.medium.frequency * loss_tangent * delay))

    def _voltages(self) -> list[tuple[Reals, Reals]]:
        return [self.signal(f"voltage{number}") for number in range(len(self.model.leads))]
