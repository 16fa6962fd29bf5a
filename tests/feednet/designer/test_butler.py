from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
import skrf
from shapely import affinity
from skrf.circuit import Circuit
from skrf.media import DefinedGammaZ0

import feednet
from feednet.board import Rules, check_rules
from feednet.designer.blueprint import Allowance
from feednet.designer.multibeam.judging import foreseen_beams, overall
from feednet.designer.multibeam.pipeline import redraw
from feednet.designer.stored import design_text
from feednet.fullwave.structure import Structure
from feednet.network.model import Line
from feednet.network.nodal import scattering

EXAMPLE = Path(__file__).parents[3] / "projects" / "butler.toml"
F0 = 5.8e9
LAMINATE = {"substrate": {"material": "RO4003C", "height": "0.508 mm"}}


def designed(count=4, out=None, **tables):
    project = {"frequency": "5.8 GHz", "array": {"elements": count}, "feed": {"network": "butler"}}
    return feednet.design(project | tables, out, with_yield=False)


@pytest.fixture(scope="module")
def drawn():
    return feednet.design(EXAMPLE, with_yield=False)


def closed_form(count):
    """Shaped (element, beam). The first beam's phase rises fastest along the array."""
    steps = np.pi * (count - 1 - 2 * np.arange(count)) / count
    return np.exp(1j * np.outer(np.arange(count), steps))


def errors(s):
    """The worst of any output, in dB and degrees, against the mean of its beam."""
    ratios = s[4:, :4] / closed_form(4)
    ratios /= ratios.mean(axis=0)
    return abs(20 * np.log10(abs(ratios))).max(), abs(np.angle(ratios, deg=True)).max()


@pytest.mark.parametrize("count", [4, 8, 16])
def test_ideal_lines_give_the_closed_form(count):
    design = designed(count)
    s = design.matrix(F0)[0]
    outputs = s[count:, :count]
    assert outputs / outputs[0] == pytest.approx(closed_form(count), abs=1e-9)
    assert abs(outputs) == pytest.approx(count**-0.5) and abs(s[:count, :count]).max() < 1e-9
    *directions, crossing = (each.value for each in design.expected_figures[F0])
    sines = (2 * np.arange(count) + 1 - count) / count
    assert directions == pytest.approx(np.degrees(np.arcsin(sines)), abs=0.01)
    level = -20 * np.log10(count * np.sin(np.pi / 2 / count))
    assert crossing == pytest.approx(level, abs=0.03)


def test_eight_beams_agree_with_scikit_rf_off_the_centre():
    design, hertz = designed(8), np.array([0.9, 1.04]) * F0
    frequency = skrf.Frequency.from_f(hertz, unit="Hz")
    names = ["in", *(f"in{n}" for n in range(2, 9)), *(f"out{n}" for n in range(1, 9))]
    nets = {name: [(Circuit.Port(frequency, name, z0=50), 0)] for name in names}
    for part, nodes in design.netlist.connections:
        medium = DefinedGammaZ0(frequency, z0_port=50, z0=part.impedance, gamma=1j * hertz / F0)
        line = medium.line(np.radians(part.length_deg), "m", name=part.name)
        for end, node in enumerate(nodes):
            nets.setdefault(node, []).append((line, end))
    assert design.matrix(hertz) == pytest.approx(Circuit(list(nets.values())).s_external, abs=1e-7)


def test_the_board_meets_the_rules_and_its_circuit_gives_the_beams(drawn):
    (board,), s = drawn.boards, drawn.matrix(F0)[0]
    assert not check_rules(board, Rules()) and not drawn.warnings
    level, phase = errors(s)
    assert level < 0.1 and phase < 0.5 and abs(s[:4, :4]).max() < 0.04
    by_x = [port.node for port in sorted(board.ports[:4], key=lambda port: port.position)]
    assert by_x == ["in3", "in", "in4", "in2"]
    xs = [port.position[0] for port in board.ports[4:]]
    assert np.diff(xs) == pytest.approx(drawn.project.wavelength / 2)


def test_the_copper_is_the_circuit_and_its_own_mirror_image(drawn):
    (board,), copper = drawn.boards, Structure.of(drawn.boards[0]).copper
    assert copper.symmetric_difference(affinity.scale(copper, -1, 1)).area < 1e-9
    lines = [part for part, _ in drawn.netlist.connections if isinstance(part, Line)]
    assert len({line.name for line in lines}) == len(lines)
    for line in lines:
        own = [shapely.Polygon(each.points) for each in board.copper if each.name == line.name]
        # A mitre takes about half a square from each of up to four corners.
        assert 0 <= (line.length - sum(shapely.area(own)) / line.width) / line.width + 1e-3 < 3


def test_the_phases_hold_over_a_band(drawn):
    assert max(errors(s)[1] for s in drawn.matrix([0.98 * F0, 1.02 * F0])) < 2.5


def test_over_a_band_the_target_is_fixed_phases_and_not_true_delays():
    design = designed(band=["5.5 GHz", "6.1 GHz"])
    worst = max(errors(s)[1] for s in design.matrix([5.5e9, 6.1e9]))
    checks = {each.name: each.value for each in overall(foreseen_beams(design)).checks}
    assert checks["phase"] == pytest.approx(worst, abs=0.1)


def test_a_redrawing_mends_what_a_solve_shows(drawn, tmp_path):
    def solve(design):
        """Here, arms that are wider and longer than their model has them."""
        parts = tuple(
            each._replace(part=replace(p, width=1.15 * p.width, length=1.02 * p.length))
            if isinstance(p := each.part, Line) and p.role == "arm"
            else each
            for each in design.netlist.connections
        )
        netlist = replace(design.netlist, connections=parts)
        return scattering(netlist, design.medium, np.array([F0]))[0]

    (tmp_path / "design.json").write_text(design_text(drawn), encoding="utf-8")
    first, seen = feednet.design(tmp_path / "design.json"), solve(drawn)
    found = (seen / first.matrix(F0)[0])[4:, :4].T
    second = redraw(first, seen, solved_errors=found, solver="openEMS")
    after = solve(second)
    assert errors(seen)[1] > 8 and errors(after)[1] < 2 and errors(after)[0] < 0.3
    assert abs(seen[:4, :4]).max() > 0.1 and abs(after[:4, :4]).max() < 0.05
    assert second.boards[0].ports == first.boards[0].ports
    assert not check_rules(second.boards[0], Rules())


@pytest.mark.parametrize("degrees", [(6, -5, 9, 0), (0, 110, -70, 160)])
def test_a_correction_makes_up_for_each_outputs_phase(drawn, degrees):
    factors = np.exp(1j * np.radians(degrees))
    allowance = Allowance(output_errors=np.tile(factors, (4, 1)))
    following = redraw(drawn, drawn.matrix(F0)[0], allowance=allowance)
    s = following.matrix(F0)[0] * np.r_[np.ones(4), factors][:, None]
    assert errors(s)[1] < 1 and abs(s[:4, :4]).max() < 0.04
    assert not check_rules(following.boards[0], Rules())


def test_outputs_are_gathered_to_fit_and_the_design_says_so():
    design = designed(**LAMINATE, fab={"max_size": ["120 mm", "70 mm"]})
    assert design.boards[0].size[0] <= 0.07 and errors(design.matrix(F0)[0])[1] < 0.5
    assert "cables" in design.warnings[0]


def test_a_larger_matrix_is_a_circuit_and_says_why():
    design = designed(8, **LAMINATE)
    assert not design.boards and "fab.board = false" in design.board_problem


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"array": {"elements": 6}}, "4, 8 or 16 elements in a line, not 6"),
        ({"array": {"elements": [2, 2]}}, "not 2 × 2"),
        ({"array": {"elements": 4, "spacing": "0.3 lambda"}}, "at least 0.375 λ"),
        ({"array": {"positions": ["0 mm", "25 mm", "55 mm", "75 mm"]}}, "evenly spaced"),
        ({"taper": {"method": "chebyshev", "sidelobe": 25}}, "Remove the .taper"),
        ({"taper": {"method": "uniform", "steer": 10}}, "Remove the .taper"),
    ],
)
def test_what_a_matrix_cannot_do_is_refused(tables, words):
    with pytest.raises(feednet.InputError, match=words):
        designed(**tables)
