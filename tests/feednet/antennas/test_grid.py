import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

import feednet
from benchmarks.gerber_readback import read_board
from feednet.board.checks import check_rules
from feednet.board.rules import Rules
from feednet.designer.antennas.behaviour import ANGLES_DEG, field_cut
from feednet.designer.antennas.pipeline import redraw
from feednet.designer.antennas.reaiming import reaimed
from feednet.designer.antennas.summary import layout_text
from feednet.network.antenna.circuit import solve_circuit
from feednet.network.antenna.resonator import PatchErrors

EXAMPLE = Path(__file__).parents[3] / "projects" / "patch-grid.toml"


def grid(elements=(4, 4), spacing=None, material="RO4003C", taper=(), **more):
    project = {
        "frequency": "10 GHz",
        "array": {"elements": list(elements)}
        | ({"spacing": f"{spacing} lambda"} if spacing else {}),
        "taper": {"method": "chebyshev", "sidelobe": 20} | dict(taper),
        "radiator": {"kind": "patch"},
        "substrate": {"material": material, "height": "0.508 mm"},
    }
    return feednet.design(project | more)


def worst_error(antenna, wanted, model=None):
    flow = solve_circuit(antenna.circuit, model or antenna.model, antenna.frequency)
    ratios = flow.excitations[0] / wanted
    return abs(ratios / ratios.mean() - 1).max()


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    return feednet.design(EXAMPLE, folder), folder


@pytest.mark.parametrize(
    "case",
    [
        {"elements": (2, 2)},
        {"elements": (4, 2), "taper": {"steer": 8}},
        {"elements": (2, 4), "radiator": {"kind": "patch", "feed": "edge"}},
        {"elements": (8, 8)},
        {"spacing": 0.8, "material": "RO4350B"},
        {"spacing": 0.7, "material": "RT5880"},
    ],
    ids=str,
)
def test_the_whole_circuit_gives_the_coupled_patches_their_taper(case):
    antenna = grid(**case)
    assert worst_error(antenna, antenna.taper.weights) < 0.02
    assert antenna.predicted.return_loss_db > 25


def test_the_example_passes_the_rule_check_from_its_gerbers_and_is_symmetric(example):
    antenna, folder = example
    board = read_board(folder / "board", antenna.board)
    assert not check_rules(board, Rules())
    copper = shapely.union_all([shapely.Polygon(each.points) for each in board.copper])
    (port,) = board.ports
    image = shapely.transform(copper, lambda xy: xy * (-1, 1) + (2 * port.position[0], 0))
    assert copper.buffer(1e-7).covers(image)


def test_patches_that_face_each_other_are_fed_half_a_wave_apart():
    antenna = grid((2, 2))
    lengths = {
        patch: sum(
            wire.part.length_deg
            for wire in antenna.circuit.wires
            if wire.path and wire.part.name.startswith(f"{patch}.")
        )
        for patch in ("patch1", "patch3")
    }
    assert [each.facing for each in antenna.circuit.radiators] == [-1, -1, 1, 1]
    # Each of the meander's four corners is a short cut.
    assert 180 < abs(lengths["patch3"] - lengths["patch1"]) < 220


@pytest.mark.parametrize("factor", [0.995, 1.005])
def test_the_taper_holds_when_the_patches_are_off_resonance(example, factor):
    antenna, _ = example
    detuned = replace(antenna.model, errors=PatchErrors(frequency=factor))
    assert worst_error(antenna, antenna.taper.weights, detuned) < 0.06


def test_rows_and_columns_can_be_aimed_anew_on_the_same_outline(example):
    antenna, _ = example
    rows, columns = np.exp([0.1 + 0.2j, -0.2j, -0.1, 0.15j]), np.exp([0.1j, 0.1, 0.1, 0.1j])
    aims = antenna.aims * np.outer(rows, columns).ravel()
    redrawn = redraw(antenna, antenna.lessons, aims)
    assert worst_error(antenna, aims) > 0.15
    assert worst_error(redrawn, aims) < 0.02
    assert redrawn.board.size == antenna.board.size


def test_the_meanders_lie_where_the_feed_radiates_less_and_a_redrawing_keeps_them(example):
    def stray(antenna):
        flow = antenna.flow(np.array([antenna.frequency]))
        feed = antenna.field(flow, 0, 1) - antenna.field(flow, 0, 1, with_feed=False)
        return abs(feed[abs(ANGLES_DEG) > 28]).max()

    antenna, _ = example
    choices = dict(antenna.board.choices)
    choices["meanders"] *= -1
    turned = antenna.annotated(board=replace(antenna.board, choices=tuple(choices.items())))
    assert stray(redraw(turned, antenna.lessons, antenna.aims)) > 1.3 * stray(antenna)


def test_a_stray_lobe_is_cancelled_by_whole_rows_without_a_shoulder_or_a_squint(example):
    antenna, _ = example
    weights, fields = antenna.taper.weights, antenna.element_fields(1, antenna.frequency)
    stray = 0.1 * (fields @ weights)[len(fields) // 2] * np.exp(-(((ANGLES_DEG - 55) / 15) ** 2))

    def cut(excitations):
        return field_cut(fields @ excitations + stray, antenna.frequency)

    aims = reaimed(antenna, {1: cut(weights)}, weights)
    before, after = (antenna.target.metrics(1, cut(each)) for each in (weights, aims))
    assert after.sidelobe_db < before.sidelobe_db - 1.5
    assert abs(after.peak_deg) < 2
    factors = (aims / weights).reshape(4, 4)
    assert np.allclose(factors, factors[:, :1])


def test_the_predicted_level_is_no_better_than_the_solved_one(example):
    """`python benchmarks/antennas.py grid` gives -16.7 dB as first drawn."""
    assert -16.7 <= example[0].predicted.sidelobe_db < -15


def test_a_grid_says_that_it_has_t_junctions_unless_they_were_asked_for(example):
    antenna, _ = example
    assert any("T-junctions" in note for note in antenna.notes)
    assert "Wilkinson" not in layout_text(antenna)
    assert not any("T-junctions" in note for note in grid((2, 2), feed={"divider": "tee"}).notes)


def test_a_steered_grid_warns_that_it_needs_its_patches_at_resonance(example):
    assert not any("resonance" in each for each in example[0].warnings)
    assert any("at resonance" in each for each in grid((2, 2), taper={"steer": 15}).warnings)


def test_the_spacing_that_a_refusal_names_is_drawn_with_a_warning():
    with pytest.raises(feednet.InputError, match="no room") as refusal:
        grid((2, 2), 0.5, "RT5880")
    needed = max(re.findall(r"([\d.]+) λ", str(refusal.value)))
    assert any("A line passes" in each for each in grid((2, 2), needed, "RT5880").warnings)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"elements": (1, 4)}, "Take 4 for a row"),
        ({"elements": (6, 4)}, r"power of two.*\[8, 4\]"),
        (
            {
                "elements": (2, 4),
                "taper": {"method": "binomial", "sidelobe": None},
                "fab": {"min_trace": "0.9 mm"},
            },
            "milder taper",
        ),
        ({"elements": (2, 2), "taper": {"steer": 50}}, "[Ss]teer the beam less"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_a_cure(case, message):
    with pytest.raises(feednet.InputError, match=message):
        grid(**case)
