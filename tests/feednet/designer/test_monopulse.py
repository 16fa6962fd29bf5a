import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

import feednet
from benchmarks.fits import fit_rings
from feednet.board import check_rules
from feednet.board.cells.rat_race import fitted_corrections
from feednet.designer.blueprint import Allowance
from feednet.designer.multibeam.judging import foreseen_beams
from feednet.designer.multibeam.pipeline import redraw
from feednet.designer.workshop import rules_of
from feednet.network.microstrip import IdealLines
from feednet.network.rat_race import plain_ring, ring_matrix
from tests.reference import relative_errors

LAMINATE = {"material": "RO4350B", "height": "0.508 mm"}
CHEBYSHEV_8 = np.array([0.3778, 0.5843, 0.8424, 1, 1, 0.8424, 0.5843, 0.3778])


def design(elements=4, **tables):
    project = {
        "frequency": "9.4 GHz",
        "array": {"elements": elements} | tables.pop("array", {}),
        "taper": {"method": "chebyshev", "sidelobe": 25},
        "feed": {"network": "monopulse"} | tables.pop("feed", {}),
    }
    return feednet.design(project | tables, with_yield=False)


def centre(feed):
    return feed.matrix(feed.frequency)[0]


def figures(feed, waves=None):
    return {f.key: f.value for f in feed.figures(centre(feed)[:2, 2:] if waves is None else waves)}


def null_db(difference, aim_deg=0.0):
    """The level at the aim, for elements half a wavelength apart."""
    u = np.r_[np.sin(np.radians(aim_deg)), np.linspace(-1, 1, 801)]
    field = abs(np.polyval(difference[::-1], np.exp(1j * np.pi * u)))
    return 20 * np.log10(field[0] / field.max() + 1e-12)


def violations(feed):
    return check_rules(feed.boards[0], rules_of(feed.project, feed.connector, feed.package))


@pytest.fixture(scope="module")
def drawn():
    return design(substrate=LAMINATE)


@pytest.mark.parametrize("ratio", [1.0, 1.3])
def test_the_plain_ring_is_an_ideal_180_degree_hybrid(ratio):
    medium = IdealLines(1e9)
    weak, strong = np.array([1, ratio]) / np.hypot(1, ratio)
    through = -1j * np.array([[strong, weak], [-weak, strong]])
    expected = np.block([[np.zeros((2, 2)), through], [through.T, np.zeros((2, 2))]])
    found = ring_matrix(plain_ring(medium, 50, ratio), medium, 50, 1e9)[0]
    assert found == pytest.approx(expected, abs=1e-9)


def test_the_drawn_ring_agrees_with_solves_that_are_not_in_its_fit():
    worst = []
    for sample in fit_rings.read()[4::5]:
        shipped = np.ravel([fitted_corrections(sample.models)[leg] for leg in fit_rings.LEGS])
        for waves, ratios in (sample.errors(shipped), sample.errors(0 * shipped)):
            worst.append((abs(waves[1, :2]).max(), abs(ratios[1]).max()))
    fitted, plain = np.max(worst[::2], axis=0), np.max(worst[1::2], axis=0)
    # An error of 0.03 between the halves alone leaves a null of 33 dB.
    assert (fitted < (0.02, 0.03)).all() and (fitted < plain).all()


def test_plain_lines_give_the_taper_and_the_same_with_a_half_inverted():
    s = centre(design(8))
    assert max(relative_errors(s[0, 2:], CHEBYSHEV_8)) < 0.01
    assert max(relative_errors(s[1, 2:], CHEBYSHEV_8 * np.repeat([1, -1], 4))) < 0.01
    assert abs(s[:2, :2]).max() < 1e-6
    assert np.linalg.norm(s[:2, 2:], axis=1) == pytest.approx(1)


def test_the_figures_follow_the_closed_forms_of_two_elements():
    """Δ/Σ is tan(ψ/2), and halves of 1 and g leave a minimum of (1 - g)/(1 + g)."""
    feed = design(2, taper={"method": "uniform"})
    assert figures(feed)["slope_per_deg"] == pytest.approx(np.radians(np.pi / 2), rel=1e-4)
    found = figures(feed, np.array([[1, 1], [1, -0.9 * np.exp(-0.1j)]]))
    assert found["null_depth_db"] == pytest.approx(20 * np.log10(0.1 / 1.9), abs=0.01)
    assert found["null_deg"] == pytest.approx(np.degrees(np.arcsin(0.1 / np.pi)), abs=0.01)
    at_boresight = abs(1 - 0.9 * np.exp(-0.1j)) / 1.9
    assert found["boresight_db"] == pytest.approx(20 * np.log10(at_boresight), abs=0.01)
    assert found["difference_peak_db"] == pytest.approx(20 * np.log10(1.9 / 2), abs=0.01)
    unmeasured = figures(feed, np.array([[np.nan] * 2, [1, -0.9]]))
    assert unmeasured["slope_per_deg"] is None and unmeasured["null_depth_db"] < -25


def test_the_null_is_judged_for_the_difference_alone_and_at_the_bands_worst():
    def null_of(feed, beam):
        return [check for check in foreseen_beams(feed)[beam].checks if check.name == "null"]

    assert null_of(design(), "difference")[0].limit == 25
    wide = design(band=["8 GHz", "10.8 GHz"], limits={"null": 30})
    assert not null_of(wide, "sum") and not null_of(wide, "difference")[0].passed
    assert any("null depth (difference)" in each for each in wide.warnings)


@pytest.mark.parametrize("loss_db, deepest_db", [(0.2, -45), (0.55, -30)])
def test_unequal_cables_leave_both_beams_within_their_limits(tmp_path, loss_db, deepest_db):
    rows = "".join(f"{n},{loss_db * (n > 2)},{40 * (n > 2)}\n" for n in range(1, 5))
    (path := tmp_path / "cables.csv").write_text("Element,Loss (dB),Phase (deg)\n" + rows)
    feed = design(array={"offsets": str(path)}, limits={"null": 30})
    waves = feed.excitations(feed.matrix(feed.frequency), feed.frequency)[0]
    assert null_db(waves[1]) < deepest_db
    assert relative_errors(waves[0], feed.taper.weights)[0] < 0.85
    assert any("elements 1 to 2 are" in each for each in feed.warnings) == (loss_db > 0.5)


@pytest.mark.parametrize(
    "tables, cause",
    [
        ({"elements": 7}, "even number"),
        ({"elements": 66}, "even number from 2 to 64"),
        ({"elements": [4, 2]}, "one row"),
        ({"taper": {"method": "bayliss", "sidelobe": 25}, "elements": 8}, "follows from the sum"),
        ({"taper": {"method": "table", "amplitudes": [0.5, 1, 1, 0.6]}}, "elements 1 and 4"),
    ],
)
def test_what_has_no_two_equal_halves_is_refused(tables, cause):
    with pytest.raises(feednet.InputError, match=cause):
        design(**tables)


def test_the_board_has_one_loop_and_its_difference_between_the_halves(drawn):
    (board,), s = drawn.boards, centre(drawn)
    assert not violations(drawn)
    assert [port.node for port in board.ports] == ["in", "in2", "out1", "out2", "out3", "out4"]
    xs = [port.position[0] for port in board.ports]
    assert xs[3] < xs[1] < xs[4]
    copper = shapely.union_all([shapely.Polygon(each.points).buffer(1e-8) for each in board.copper])
    assert sum(len(each.interiors) for each in shapely.get_parts(copper)) == 1
    level_db, phase_deg = relative_errors(s[0, 2:], drawn.taper.weights)
    assert level_db < 0.1 and phase_deg < 0.5 and abs(s[:2, :2]).max() < 0.1
    assert max(null_db(each[1, 2:]) for each in drawn.matrix([9.212e9, 9.588e9])) < -34


@pytest.mark.parametrize(
    "elements, steer, fab, edges",
    [(4, -15, {"output_pitch": "14 mm"}, 2), (8, 15, {"max_size": ["90 mm"] * 2}, 4)],
)
def test_a_steered_feed_is_drawn_on_each_floor_plan(elements, steer, fab, edges):
    taper = {"method": "uniform", "steer": steer}
    feed = design(elements, substrate=LAMINATE, taper=taper, fab=fab)
    assert len({port.direction for port in feed.boards[0].ports}) == edges
    assert not violations(feed)
    assert null_db(centre(feed)[1, 2:], steer) < -45


def test_a_thick_laminate_is_warned_of(drawn):
    thick = design(2, substrate=LAMINATE | {"height": "0.762 mm"})
    warned = [any("null may be" in each for each in feed.warnings) for feed in (drawn, thick)]
    assert warned == [False, True]


def test_a_board_that_cant_be_drawn_leaves_the_circuit_and_the_reason():
    feed = design(2, substrate=LAMINATE, fab={"max_size": ["20 mm"] * 2})
    assert not feed.boards and "fab.max_size" in feed.board_problem
    assert null_db(centre(feed)[1, 2:]) < -45


def test_a_correction_restores_the_null_and_keeps_the_outputs_in_place(drawn):
    outputs = np.exp([0.02, -0.01j, 0.06j, 0.01 + 0.08j])
    errors = outputs * np.exp([[0, 0, -0.04, -0.04], [0, 0, 0.04, 0.04]])
    assert null_db(centre(drawn)[1, 2:] * errors[1]) > -26
    following = redraw(drawn, centre(drawn), allowance=Allowance(errors))
    built = centre(following)[:2, 2:] * errors
    assert null_db(built[1]) < -45 and not violations(following)
    level_db, phase_deg = relative_errors(built[0], drawn.taper.weights)
    assert level_db < 0.15 and phase_deg < 0.5
    before, after = ([p.position[0] for p in f.boards[0].ports[1:]] for f in (drawn, following))
    assert after == pytest.approx(before)


def test_tuning_mends_a_reflection_that_the_models_lack(drawn, tmp_path):
    """The copper hides a capacitance beside each of the ring's inputs."""

    def solved(feed):
        hidden = {"ring.sum.tee.fit": 0.08e-12, "ring.difference.tee-a.fit": 0.09e-12}
        connections = [
            each._replace(part=replace(each.part, capacitance=each.part.capacitance + more))
            if (more := hidden.get(each.part.name))
            else each._replace(part=replace(each.part, inductance=0, capacitance=0, turns=1))
            if each.part.name.endswith("residual")
            else each
            for each in feed.netlist.connections
        ]
        circuit = replace(feed.netlist, connections=tuple(connections))
        return centre(replace(feed, circuit=circuit, solved_errors=None))

    first = solved(drawn)
    errors = first[:2, 2:] / centre(drawn)[:2, 2:]
    tuned = redraw(drawn, first, solved_errors=errors, solver="openEMS")
    second = solved(tuned)
    assert abs(np.diagonal(first)[:2]).min() > 0.1 > 2 * abs(np.diagonal(second)[:2]).max()
    assert null_db(second[1, 2:]) < -40
    (tmp_path / "design.json").write_text(json.dumps(tuned.to_json()))
    stored = feednet.design(tmp_path / "design.json", with_yield=False)
    again = redraw(stored, second, allowance=Allowance(np.ones((2, 4), complex)))
    assert abs(np.diagonal(solved(again))[:2]).max() < 0.05
