import numpy as np
import pytest

from benchmarks.fits.ladder_solves import SWEEP, read
from feednet.board.cells.branchline import (
    THICKEST,
    branch_line,
    crossover,
    ladder_cell,
    ladder_waves,
)
from feednet.board.models import Models
from feednet.board.rules import Rules
from feednet.network.microstrip import Microstrip
from feednet.network.netlist import Netlist, Port
from feednet.network.nodal import scattering

HERTZ = np.array([0.97, 1.0, 1.03]) * 5.8e9


@pytest.fixture(scope="module")
def models():
    return Models(Microstrip(3.55, 0.0027, 0.813e-3, 35e-6, 5.8e9), Rules())


def solved(models, ladder):
    """From `a` to each port, by nodal analysis of the drawn cell."""
    ports = tuple(Port(f"H.{key}", "output", n) for n, key in enumerate("abcd", 1))
    netlist = Netlist(ladder_cell(models, "H", ladder).connections, ports, 4, 50.0, 5.8e9)
    return scattering(netlist, models.medium, HERTZ)[:, :, 0].T


@pytest.mark.parametrize("sized", [branch_line, crossover])
def test_even_and_odd_modes_give_the_drawn_cells_waves(models, sized):
    ladder = sized(models, 50.0)
    assert ladder_waves(models, ladder, HERTZ) == pytest.approx(solved(models, ladder), abs=1e-5)


def test_a_hybrid_splits_evenly_in_quadrature(models):
    back, leak, on, across = solved(models, branch_line(models, 50.0))[:, 1]
    assert max(abs(back), abs(leak)) < 0.01
    assert across / on == pytest.approx(-1j, abs=0.005)


def test_a_crossover_passes_its_wave_across_over_a_band(models):
    *strays, across = abs(solved(models, crossover(models, 50.0)))
    assert np.max(strays) < 0.01 and across.min() > 0.97


def test_the_models_agree_with_openems_solves_that_are_in_no_fit():
    samples = [each for each in read() if each.held_out and each.models.thickness <= THICKEST]
    assert {each.kind for each in samples} == {"hybrid", "crossover"}
    for each in samples:
        waves = ladder_waves(each.models, each.ladder, SWEEP * each.medium.frequency)
        assert abs(waves - each.s)[:, 1:-1].max() < 0.035, each.seed
