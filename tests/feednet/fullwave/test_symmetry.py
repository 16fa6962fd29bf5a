import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely

from feednet.api.sources import load_design
from feednet.board.geometry import Hole
from feednet.fullwave.solvers import solve_copper
from feednet.fullwave.structure import Structure
from feednet.fullwave.symmetry import mirror_plane


def designed(elements):
    return load_design(
        {
            "frequency": "5.8 GHz",
            "array": {"elements": elements, "spacing": "0.4 lambda"},
            "taper": {"method": "uniform"},
            "substrate": {"material": "RO4003C", "height": "0.508 mm"},
            "fab": {"connector": "none"},
        }
    )


@pytest.fixture(scope="module")
def feed():
    return Structure.of(designed(4).boards[0])


def test_a_symmetric_feed_is_halved_only_when_driven_on_its_plane(feed):
    assert mirror_plane(feed, ["in"]) == feed.ports[0].position[0]
    assert mirror_plane(feed, ["in", "out1"]) is None
    assert mirror_plane(feed, ["out1"]) is None


def test_any_difference_between_the_sides_forbids_halving(feed):
    x, y = feed.ports[1].position
    edge = x + feed.ports[1].width / 2
    side = max(feed.chips, key=lambda chip: chip.centre[0])
    others = [chip for chip in feed.chips if chip is not side]
    changes = [
        {"copper": feed.copper | shapely.box(x, y - 1e-3, edge + 1e-5, y)},
        {"chips": (*others, replace(side, ohm=side.ohm + 1))},
        {"chips": (*others, replace(side, capacitance=side.capacitance + 1e-14))},
        {"chips": (*others, replace(side, ground_capacitance=side.ground_capacitance + 1e-14))},
        {"vias": (Hole((x, y - 1e-3), 3e-4, 6e-4),)},
        {"ports": feed.ports[:-1]},
    ]
    assert [mirror_plane(replace(feed, **each), ["in"]) for each in changes] == [None] * 6


@pytest.mark.skipif(not shutil.which("openEMS"), reason="openEMS is not installed")
def test_half_a_wilkinson_gives_what_the_whole_does():
    design = designed(2)
    options = (Structure.of(design.boards[0]), design.medium, [5.8e9])
    half, whole = (solve_copper(*options, cell=6e-4, threads=1, halve=h) for h in (True, False))
    assert half.cells < 0.56 * whole.cells
    assert half.ports == whole.ports
    assert half.s[0, :, 0] == pytest.approx(whole.s[0, :, 0], abs=0.01)
    assert np.isnan(half.s[0, 1:, 1:]).all()
    assert half.power_balance == pytest.approx(whole.power_balance, abs=0.005)
