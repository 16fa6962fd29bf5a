import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from feednet.board import Board, Rules, check_rules, draw_board
from feednet.board.rules import Band
from feednet.network.microstrip import LIGHT_SPEED, Microstrip
from feednet.network.model import Discontinuity, Line, Resistor, dividers, parts
from feednet.network.planning import Style, plan_feed, shortest_lags
from feednet.network.solver import solve
from feednet.parts.catalogue import stock
from instruments.errors import InputError

CHEBYSHEV_8 = (0.3778, 0.5843, 0.8424, 1, 1, 0.8424, 0.5843, 0.3778)


@cache
def laminate(material="RO4003C", height_mm=0.508, ghz=5.8):
    entry = stock().laminates[material]
    return Microstrip(entry.permittivity, entry.loss_tangent, height_mm * 1e-3, 35e-6, ghz * 1e9)


class Case:
    def __init__(
        self, weights, medium=None, *, x_wl=None, steer=0.0, rules=None, like=None, **style
    ):
        self.medium, self.rules = medium or laminate(), rules or Rules()
        x_wl = np.arange(len(weights)) / 2 if x_wl is None else np.asarray(x_wl)
        self.positions = x_wl * LIGHT_SPEED / self.medium.frequency
        self.delays_deg = 360 * x_wl.reshape(len(weights), -1)[:, 0] * np.sin(np.radians(steer))
        self.aims = np.asarray(weights) * np.exp(-1j * np.radians(self.delays_deg))
        self.lags_deg = like.lags_deg if like else shortest_lags(self.aims, self.delays_deg)
        self.plan = plan_feed(
            self.aims,
            self.medium,
            Style(series="E96", min_trace=self.rules.min_trace, **style),
            lags_deg=self.lags_deg,
            like=like and like.feed,
        )
        earlier = like.boards if like else ()
        drawing = draw_board(
            self.plan, self.aims, self.positions, self.medium, self.rules, like=earlier
        )
        self.feed, self.boards, self.warnings = drawing.feed, drawing.boards, drawing.warnings
        self.board = self.boards[0]

    def assert_tuned(self):
        solution = solve(self.feed, self.medium, self.medium.frequency)
        used = self.aims != 0
        ratios = solution.transmission[0, used] / self.aims[used]
        assert np.abs(20 * np.log10(np.abs(ratios / ratios[0]))).max() < 0.02
        assert np.abs(np.angle(ratios / ratios[0], deg=True)).max() < 0.2
        assert abs(solution.reflection[0]) < 10 ** (-25 / 20)
        assert not any(check_rules(board, self.rules) for board in self.boards)
        widths = [line.width for line in self.lines()]
        assert self.rules.min_trace <= min(widths) <= max(widths) <= self.medium.widest_line()
        names = [part.name for part in parts(self.feed.root)]
        assert len(names) == len(set(names))

    def lines(self):
        return [part for part in parts(self.feed.root) if isinstance(part, Line)]

    def output_xs(self):
        return np.array([port.position[0] for port in self.board.ports[1:]])

    def assert_ports_in_place(self):
        wanted = self.positions[self.aims != 0]
        assert self.output_xs() - self.output_xs()[0] == pytest.approx(wanted - wanted[0], abs=2e-9)
        assert {port.position[1] for port in self.board.ports[1:]} == {self.board.size[1]}


@pytest.fixture(scope="module")
def wifi():
    return Case(CHEBYSHEV_8)


@pytest.mark.parametrize("divider", ["wilkinson", "tee"])
@pytest.mark.parametrize(
    ("count", "medium"),
    [(2, ("FR4", 1.6, 2.45)), (7, ("FR4", 1.6, 2.45)), (12, ()), (5, ("RO4003C", 0.508, 10))],
)
def test_the_drawn_circuit_gives_the_taper_at_the_elements_positions(count, medium, divider):
    case = Case(np.kaiser(count, 2.5), laminate(*medium), divider=divider)
    case.assert_tuned()
    case.assert_ports_in_place()


@settings(max_examples=15)
@given(
    elements=st.lists(
        st.tuples(st.floats(0, 15), st.floats(0, 360), st.floats(0.45, 1.0)), min_size=2, max_size=6
    ),
    divider=st.sampled_from(["wilkinson", "tee"]),
    steer=st.sampled_from([0, 25, -70]),
)
def test_any_weights_and_positions_can_be_drawn(elements, divider, steer):
    level_db, phase_deg, gaps = np.transpose(elements)
    weights = 10 ** (-level_db / 20) * np.exp(1j * np.radians(phase_deg))
    case = Case(weights, x_wl=np.cumsum(gaps), steer=steer, divider=divider)
    case.assert_tuned()
    case.assert_ports_in_place()


def test_the_netlist_is_the_copper(wifi):
    """Each line's polygon has the line's width times its length, less its mitres."""
    areas = {}
    for piece in wifi.board.copper:
        areas[piece.name] = areas.get(piece.name, 0) + shapely.Polygon(piece.points).area
    bent = {part.name for part in parts(wifi.feed.root) if getattr(part, "model", "") == "bend"}
    for line in wifi.lines():
        lost = 1 - areas[line.name] / (line.width * line.length)
        if f"{line.name}.bends" in bent:
            assert 0 < lost * line.length / line.width < 1.05
        else:
            assert lost == pytest.approx(0, abs=1e-5)
        drawn = wifi.medium.drawn(line.name, line.role, line.width, line.length)
        assert (line.impedance, line.length_deg) == pytest.approx(
            (drawn.impedance, drawn.length_deg)
        )
    chips = {part.name: part.ohm for part in wifi.board.components if part.kind == "resistor"}
    assert chips == {p.name: p.ohm for p in parts(wifi.feed.root) if isinstance(p, Resistor)}


def test_the_usual_board_is_fitted_out_and_draws_no_warning(wifi):
    board = wifi.board
    assert wifi.warnings == ()
    assert len(board.holes) >= 4
    assert [part.name for part in board.components if part.kind == "connector"] == [
        "in",
        *(f"out{n}" for n in range(1, 9)),
    ]
    texts = {label.text for label in board.labels}
    assert texts >= {part.reference for part in board.components} | {"IN", "OUT1", "OUT8", "D1-8"}
    assert Board.from_json(board.to_json()) == board
    outputs = solve(wifi.feed, wifi.medium, wifi.medium.frequency, full=True).outputs[0]
    # The default limit. The lands of unequal dividers leave 17 dB between the outermost pairs.
    assert np.abs(outputs - np.diag(np.diag(outputs))).max() < 10 ** (-15 / 20)


def test_true_delay_steering_keeps_its_whole_turns():
    case = Case([1] * 9, steer=50)
    near = case.medium.frequency * np.array([0.995, 1.005])
    low, high = solve(case.feed, case.medium, near).transmission
    group_deg = -np.angle(high / low, deg=True) / 0.01
    assert case.delays_deg[-1] > 3 * 360
    assert group_deg - group_deg[0] == pytest.approx(case.delays_deg, abs=45)


def test_a_correction_changes_the_drawing_only_a_little():
    weights = np.array([0.5, -1, 1j, -0.8, 0.6, -0.5j])
    first = Case(weights, laminate(ghz=10))
    errors = 10 ** (np.array([0.3, -0.3, 0, 0.2, -0.2, 0.1]) / 20) * np.exp(
        0.15j * (-1) ** np.r_[:6]
    )
    fitted = replace(first.medium, permittivity=3.65, etch=15e-6)
    second = Case(weights * errors, fitted, like=first)
    second.assert_tuned()
    assert any("swings" in key for key, _ in first.board.choices)
    assert second.board.choices == first.board.choices
    for before, after in zip(first.board.components, second.board.components, strict=True):
        assert (before.reference, before.name) == (after.reference, after.name)
        assert math.dist(before.centre, after.centre) < 3e-3


def test_a_weight_of_zero_gets_no_port():
    case = Case([0, 1, 0, 1, -1])
    case.assert_tuned()
    case.assert_ports_in_place()
    assert [port.node for port in case.board.ports] == ["in", "out2", "out4", "out5"]


def test_one_output_is_a_plain_line():
    case = Case([0, 1])
    case.assert_tuned()
    assert not dividers(case.feed.root)


@pytest.mark.parametrize("package", ["0201", "0402", "0603"])
def test_an_attenuator_gets_lands_vias_and_a_net_of_its_own(package):
    case = Case([0.05, 1], rules=Rules(package=package, connector="none"), long_arms=False)
    case.assert_tuned()
    assert {piece.net for piece in case.board.copper} == {"RF", "RF_out1", "gnd"}
    assert len(case.board.vias) == 2


@pytest.mark.parametrize(
    "style", [{"sections": 3, "half_band": 0.4}, {"divider": "tee", "sections": 2}]
)
def test_wide_band_dividers_keep_their_band(style):
    band = laminate().frequency * np.linspace(0.7, 1.3, 13)
    limits = Band(band[0], band[-1], 50, reflection=0.13, error=0.1, leak=0.18)
    case = Case([0.8, 1, 1], rules=Rules(band=limits), **style)
    case.assert_tuned()
    plain = Case([0.8, 1, 1], divider=style.get("divider", "wilkinson"))
    wide, narrow = (np.abs(solve(c.feed, c.medium, band).reflection).max() for c in (case, plain))
    assert wide < 10 ** (-15 / 20) < narrow


def test_a_long_wilkinson_is_drawn():
    case = Case([0.3, 1])
    case.assert_tuned()
    assert case.feed.root.form == "long-wilkinson"


def test_a_planar_array_gets_a_board_for_each_row_and_one_for_the_column():
    x, y = np.meshgrid(np.arange(4) / 2, np.arange(3) * 0.6)
    weights = np.outer([0.6, 1, -0.6], [0.5, 1, 1, 0.5]).ravel()
    case = Case(weights, x_wl=np.column_stack([x.ravel(), y.ravel()]), row_length=4)
    case.assert_tuned()
    assert [[port.node for port in board.ports][:2] for board in case.boards] == [
        ["in", "row1"],
        ["row1", "out1"],
        ["row2", "out5"],
        ["row3", "out9"],
    ]
    references = [part.reference for board in case.boards for part in board.components]
    assert len(references) == len(set(references))
    assert {port.width for board in case.boards for port in board.ports} == {case.medium.width(50)}
    assert "cables of equal" in case.warnings[0]


@pytest.mark.parametrize(("connector", "cause"), [("sma", "the connectors"), ("none", "divider")])
def test_crowded_outputs_are_fanned_out_with_a_warning(connector, cause):
    case = Case([1, 1, 1, 1], x_wl=[0, 0.08, 1.0, 1.5], rules=Rules(connector=connector))
    case.assert_tuned()
    assert f"4.1 mm apart leave no room for {cause}" in case.warnings[0].replace(
        "the phase lines of ", ""
    )
    gaps = np.diff(case.output_xs())
    assert gaps[0] > 6e-3
    assert gaps[2] == pytest.approx(case.positions[3] - case.positions[2])


def test_a_model_outside_its_range_is_named():
    case = Case([1, 1], laminate("RO3003", 0.508, 18), rules=Rules(connector="none"), x_wl=[0, 1])
    assert "0.028 wavelengths thick" in case.warnings[-1]
    assert {part.model for part in parts(case.feed.root) if isinstance(part, Discontinuity)} >= {
        "tee",
        "bend",
        "pad",
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": [1] * 65}, "up to 64 outputs"),
        ({"rules": Rules(package="0201", min_gap=0.4e-3)}, "larger feed.package"),
        ({"rules": Rules(package="1206"), "medium": laminate("RO3003", 0.254, 24)}, "smaller feed"),
        ({"medium": laminate("RT5880", 3.175, 1)}, "between the ground lands"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_a_way_out(arguments, message):
    with pytest.raises(InputError, match=message):
        Case(**{"weights": [1, 1], **arguments})
