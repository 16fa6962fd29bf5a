from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import c as LIGHT
from scipy.integrate import quad
from scipy.special import j0

from feednet.network.antenna.circuit import Circuit, Radiator, Wire, solve_circuit, terminal_states
from feednet.network.antenna.coupling import mutual_factors
from feednet.network.antenna.patch import Patch
from feednet.network.antenna.radiation import feed_field, patch_fields
from feednet.network.antenna.resonator import PatchModel
from feednet.network.microstrip import Microstrip
from feednet.network.model import Discontinuity, Resistor

MM = 1e-3
MEDIUM = Microstrip(3.55, 0.0027, 0.508 * MM, 0, 5.78e9, wideband=False)
MODEL = PatchModel(MEDIUM)
REFERENCE = Patch(17.1 * MM, 13.6 * MM, 1.14 * MM, 4.4 * MM, 0.6 * MM)
"""Solved in plain openEMS and in Palace: 5.772 to 5.776 GHz, -16.6 to -19 dB, 7.41 to 7.45 dBi."""


def fed(*radiators):
    wires = (Wire(Discontinuity("join", "step"), ("in", each.terminal)) for each in radiators)
    return Circuit(tuple(wires), radiators, 50.0)


def sphere():
    """Directions above the ground, and the share of the whole sphere about each."""
    theta, phi = np.meshgrid(np.arange(0.5, 90), np.arange(2.5, 360, 5))
    return theta, phi, np.sin(np.radians(theta.ravel())) * np.radians(1) * np.radians(5) / 4 / np.pi


def test_the_reference_patch_has_its_published_resonance_and_match():
    hertz = np.linspace(5.7e9, 5.85e9, 151)
    match = abs(solve_circuit(fed(Radiator(1, (0, 0), REFERENCE)), MODEL, hertz).reflection)
    assert hertz[match.argmin()] == pytest.approx(5.774e9, rel=0.003)
    assert match.min() == pytest.approx(0.13, abs=0.06)


def test_the_far_field_carries_the_power_that_the_circuit_radiates():
    circuit = fed(Radiator(1, (0, 0), REFERENCE))
    flow, each = solve_circuit(circuit, MODEL, 5.78e9), MODEL.resonator(REFERENCE)
    theta, phi, shares = sphere()
    gain = abs(patch_fields(circuit, MODEL, 5.78e9, theta, phi) @ flow.excitations[0]) ** 2
    radiated = 50 * each.space_ohm * abs(flow.excitations[0, 0] / each.long) ** 2
    assert gain @ shares == pytest.approx(radiated, rel=0.12)
    assert 10 * np.log10(gain.max() / (gain @ shares)) == pytest.approx(7.0, abs=0.5)


@pytest.mark.parametrize("apart", [2.0, 3.5, 5.0])
def test_short_patches_in_line_couple_as_two_slots_do(apart):
    """Balanis, Antenna Theory, (14-18a)."""

    def conductance(distance):
        def slot(t):
            return (np.sin(np.cos(t)) / np.cos(t)) ** 2 * j0(distance * np.sin(t)) * np.sin(t) ** 3

        return quad(slot, 0, np.pi / 2)[0]

    factors = mutual_factors(np.array([[0, 0], [0, apart]]), [(2.0, 0.01)] * 2)
    assert factors[0, 1].real == pytest.approx(conductance(apart) / conductance(0), abs=2e-3)


def test_the_states_at_the_terminals_are_those_of_the_solved_circuit():
    pair = Radiator(1, (0, 0), REFERENCE), Radiator(2, (0, 30 * MM), REFERENCE, facing=-1)
    circuit = fed(*pair)
    circuit = replace(circuit, wires=(circuit.wires[0], Wire(Resistor("r", 30), ("in", "patch2"))))
    flow = solve_circuit(circuit, MODEL, 5.78e9)
    states = terminal_states(MODEL, pair, flow.excitations[0])
    assert np.allclose(states, np.column_stack([flow.volts[0], flow.amps[0]]), rtol=1e-6)


def test_a_matched_line_in_air_radiates_as_a_travelling_wave_over_its_image():
    air, length = replace(MEDIUM, permittivity=1.0001, loss_tangent=0), 40 * MM
    line = air.drawn("line", "run", air.width(50), length)
    wires = (
        Wire(line, ("in", "end"), ((0, 0), (0, length))),
        Wire(Resistor("r", 50), ("end", "gnd")),
    )
    idle = Radiator(1, (0, 0), replace(REFERENCE, length=25 * MM))
    circuit = Circuit(wires, (idle,), 50.0)
    flow = solve_circuit(circuit, PatchModel(air), air.frequency)
    k = 2 * np.pi * air.frequency / LIGHT
    moment = abs(np.sinc(k * length / 2 / np.pi)) * length / 50
    expected = k * np.sqrt(376.73 * 50 / 4 / np.pi) * moment * 2 * np.sin(k * air.height)
    assert abs(feed_field(circuit, air, flow, 0, 0, 0)[0]) == pytest.approx(expected, rel=0.02)


def test_a_sized_patch_has_the_impedance_that_was_asked_for():
    patch = MODEL.sized(MODEL.usual_width, 0.6 * MM, 0.5 * MM, 72)
    (reflection,) = solve_circuit(fed(Radiator(1, (0, 0), patch)), MODEL, 5.78e9).reflection
    assert reflection == pytest.approx((72 - 50) / (72 + 50), abs=1e-4)
