from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import feednet
from feednet.correction import antenna_tuning
from feednet.correction.solve_store import SolveStore
from feednet.correction.tuning_loop import tune_copper
from feednet.designer.antennas.antenna import Lessons
from feednet.designer.antennas.behaviour import ANGLES_DEG, Behaviour, field_cut
from feednet.designer.antennas.pipeline import redraw
from feednet.designer.antennas.summary import figure_rows
from feednet.fullwave.antennas import ALL_ROUND_DEG, SolvedAntenna
from feednet.fullwave.structure import Structure
from feednet.fullwave.symmetry import mirror_plane
from feednet.network.antenna.circuit import solve_circuit
from feednet.network.antenna.resonator import PatchErrors, PatchModel

EXAMPLE = Path(__file__).parents[3] / "projects" / "patch-row.toml"


def row(elements=4, divider="tee", spacing="0.6 lambda", taper=(), fed="inset", **feed):
    return {
        "frequency": "5.78 GHz",
        "array": {"elements": elements, "spacing": spacing},
        "taper": {"method": "chebyshev", "sidelobe": 25} | dict(taper),
        "radiator": {"kind": "patch", "feed": fed},
        "feed": {"divider": divider, **feed},
        "substrate": {"material": "RO4003C", "height": "0.508 mm"},
    }


def worst_error(antenna, model=None, coupled=True):
    flow = solve_circuit(antenna.circuit, model or antenna.model, 5.78e9, coupled=coupled)
    ratios = flow.excitations[0] / antenna.aims
    return abs(ratios / ratios.mean() - 1).max()


@pytest.fixture(scope="module")
def example():
    return feednet.design(EXAMPLE)


@pytest.mark.parametrize(
    "project",
    [
        row(3, fed="edge"),
        row(4, "wilkinson", "0.5 lambda", {"steer": 25}),
        row(6, "wilkinson", taper={"sidelobe": 45}, fallback="pads"),
    ],
    ids=["odd and edge-fed", "steered", "attenuators"],
)
def test_the_whole_circuit_gives_the_coupled_patches_their_aims(project):
    antenna = feednet.design(project)
    assert worst_error(antenna) < 0.005
    assert antenna.predicted.return_loss_db > 25
    peak = antenna.target.metrics(0, antenna.prediction.cuts[0][0]).peak_deg
    # The textbook's array factor and H-plane pattern, which draws a steered beam inwards.
    lean = np.sin(np.radians(ANGLES_DEG))
    factor = np.exp(2j * np.pi * np.outer(lean, antenna.taper.array.positions_wl))
    field = factor @ antenna.taper.weights * np.sqrt(1 - lean**2) * np.sinc(17.2 / 51.9 * lean)
    assert peak == pytest.approx(ANGLES_DEG[abs(field).argmax()], abs=1)


def test_the_example_is_symmetric_so_that_half_of_it_is_solved(example):
    assert mirror_plane(Structure.of(example.board), ["in"]) is not None


def test_a_tee_feed_holds_its_taper_into_detuned_patches_whatever_their_coupling(example):
    antenna = example
    detuned = PatchModel(antenna.medium, PatchErrors(frequency=1.01))
    assert abs(solve_circuit(antenna.circuit, detuned, 5.78e9).reflection[0]) > 0.25
    assert worst_error(antenna, detuned) < 0.08
    assert worst_error(antenna, coupled=False) < 0.03


def test_a_row_is_aimed_against_its_feed_and_keeps_a_margin_for_it(example):
    antenna = example
    unaimed = redraw(antenna, Lessons(), antenna.taper.weights)
    assert antenna.predicted.sidelobe_db < unaimed.predicted.sidelobe_db - 2
    plotted = antenna.target.metrics(0, antenna.prediction.cuts[0][0]).sidelobe_db
    assert antenna.predicted.sidelobe_db > plotted + 1
    assert any("as a margin" in note for note in antenna.notes)


def test_no_width_is_predicted_where_the_boards_edges_set_it(example):
    antenna = example
    cases = [
        (antenna.predicted, each) for each in (antenna.prediction, replace(antenna.prediction))
    ]
    rows = {each.label: each.values for each in figure_rows(antenna, cases)}
    predicted, other = rows["E-plane half-power width"]
    assert predicted is None and other > 90
    assert rows["H-plane half-power width"][0] == pytest.approx(12.8, abs=0.3)


def test_a_deep_taper_is_not_promised_under_the_feeds_own_radiation():
    antenna = feednet.design(row(6, taper={"sidelobe": 40}))
    assert antenna.predicted.sidelobe_db > -30
    assert antenna.foreseen.verdict == "fail"


@pytest.mark.parametrize(
    ("project", "message"),
    [
        (row(taper={"steer": 20}), 'Take feed.divider = "wilkinson"'),
        (row(spacing="0.3 lambda"), "don't fit 15.6 mm apart"),
    ],
)
def test_what_a_row_cannot_be_is_refused(project, message):
    with pytest.raises(feednet.InputError, match=message):
        feednet.design(project)


def stand_in(spot):
    """A solver whose patches are 1 % low, whose outer two are strong and late, and whose board has
    a spot that radiates."""

    def solve(antenna, **options):
        errors = np.array([1.2 * np.exp(-0.3j), 1, 1, 1.2 * np.exp(-0.3j)])
        real = replace(antenna, lessons=Lessons(PatchErrors(0.99, 1.1), errors))
        flow, swept = real.flow(np.array(antenna.pattern_hz)), real.flow(antenna.sweep)

        def cut(axis, index):
            field = real.field(flow, index, axis)
            field = field + spot * field[len(field) // 2] * np.cos(np.radians(ANGLES_DEG))
            field = np.interp(ALL_ROUND_DEG, ANGLES_DEG, field, 0, 0)
            return field_cut(field, flow.hertz[index], ALL_ROUND_DEG)

        cuts = {axis: tuple(cut(axis, index) for index in range(3)) for axis in (0, 1)}
        behaviour = Behaviour(antenna.sweep, swept.reflection, cuts)
        crossed = np.zeros((2, len(ALL_ROUND_DEG)), complex)
        return SolvedAntenna(antenna, behaviour, crossed, swept.excitations, 0.6, "openEMS", {})

    return solve


@pytest.mark.parametrize("divider", ["tee", "wilkinson"])
def test_tuning_finds_errors_that_it_was_not_told_of(divider, tmp_path, monkeypatch):
    monkeypatch.setattr(antenna_tuning, "solve_antenna", stand_in(0.04j))
    tuner = antenna_tuning.AntennaTuner("openems", None, 1)
    course = tune_copper(tuner, feednet.design(row(4, divider)), SolveStore(tmp_path, ""), 2)
    first, last = (step.trial.solved.figures for step in course.steps)
    assert first.sidelobe_db > -20 and first.return_loss_db < 12
    assert last.sidelobe_db < -22 and last.return_loss_db > 18
    assert course.best.trial.lessons.patches.frequency == pytest.approx(0.99, abs=0.001)
