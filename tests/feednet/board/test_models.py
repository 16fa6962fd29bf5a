import shutil

import numpy as np
import pytest
from scipy.constants import epsilon_0

from feednet.board import Rules, draw_board
from feednet.board.models import Models
from feednet.network.microstrip import Microstrip
from feednet.network.planning import Style, plan_feed
from feednet.network.solver import solve
from tests.feednet.board.simple_boards import solve_board

RO4003C = Microstrip(3.55, 0.0027, 0.508e-3, 35e-6, 5.8e9)


def test_a_50_ohm_bend_has_the_mitre_of_douville_and_james():
    assert Models(RO4003C, Rules()).mitre(1.1e-3, 1.1e-3) == pytest.approx(0.555, abs=0.001)


@pytest.mark.parametrize("widths_mm", [(0.151, 0.151), (0.2, 0.2), (0.16, 2.0), (0.3, 0.3)])
def test_a_mitre_leaves_the_narrowest_trace(widths_mm):
    a, b = widths_mm
    share = Models(RO4003C, Rules()).mitre(a * 1e-3, b * 1e-3)
    assert 2 * (1 - share) * a * b / np.hypot(a, b) >= 0.15


def even_mode_capacitance(width, apart, permittivity):
    """Of one of two thin strips at one voltage over a slab of height 1: a method of moments in
    the spectral domain, which shares nothing with the images of the model."""
    edges = -np.cos(np.linspace(0, np.pi, 21)) * width / 2
    centres, sizes = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    if apart:
        centres, sizes = np.append(centres, centres + apart), np.tile(sizes, 2)
    step = 0.05
    k = np.arange(step / 2, 600, step)
    green = 1 / (np.pi * k * (1 + permittivity / np.tanh(k))) * step
    charges = np.exp(1j * np.outer(centres, k)) * np.sinc(np.outer(sizes, k) / (2 * np.pi))
    potentials = ((charges * green) @ charges.conj().T).real
    return epsilon_0 * np.linalg.solve(potentials, np.ones(len(centres)))[:20].sum()


@pytest.mark.parametrize(("width", "gap"), [(1.2, 4), (2.2, 2.5)])
def test_the_coupling_of_the_arms_agrees_with_a_field_solution(width, gap):
    medium = Microstrip(3.55, 0.0, 1e-3, 0.0, 1e8)
    loaded, air = (
        even_mode_capacitance(width, width + gap, each) / even_mode_capacitance(width, 0, each)
        for each in (3.55, 1.0)
    )
    impedance, beta = Models(medium, Rules()).coupling((width * 1e-3,) * 2, (width + gap) * 1e-3)[0]
    assert impedance == pytest.approx((loaded * air) ** -0.5 - 1, rel=0.1)
    assert beta == pytest.approx((loaded / air) ** 0.5 - 1, rel=0.15)


@pytest.mark.skipif(not shutil.which("openEMS"), reason="openEMS is not installed")
def test_an_unequal_wilkinson_does_in_openems_what_its_circuit_says():
    aims = np.array([0.65, 1], complex)
    plan = plan_feed(aims, RO4003C, Style(series="E96"))
    drawing = draw_board(plan, aims, [0, 0.0258], RO4003C, Rules(connector="none"))
    solved = solve_board(drawing.boards[0], RO4003C, [5.8e9], threads=1).s[0, :, 0]
    ratios = solved[1:] / solve(drawing.feed, RO4003C, 5.8e9).transmission[0]
    assert abs(20 * np.log10(abs(ratios[1] / ratios[0]))) < 0.2
    assert abs(np.angle(ratios[1] / ratios[0], deg=True)) < 2
    assert np.abs(np.angle(ratios, deg=True)).max() < 4
    assert abs(solved[0]) < 10 ** (-26 / 20)
