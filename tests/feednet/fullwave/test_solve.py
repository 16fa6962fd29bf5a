import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely
from skrf import Frequency, Network
from skrf.media import MLine
from skrf.network import connect

from feednet.board.geometry import Component, Hole
from feednet.fullwave.cascade import join_boards
from feednet.fullwave.openems.document import write_document
from feednet.fullwave.openems.mesh import default_cell
from feednet.fullwave.openems.model import build_model
from feednet.fullwave.solution import Solution
from feednet.fullwave.structure import Structure
from feednet.network.netlist import Netlist, input_port, output_port
from instruments.errors import InputError, InstrumentError
from tests.feednet.board.simple_boards import (
    MM,
    RO4003C,
    board,
    solve_board,
    straight_line,
    strip,
    tee,
)

needs_openems = pytest.mark.skipif(not shutil.which("openEMS"), reason="openEMS is not installed")


@needs_openems
@pytest.mark.parametrize("width", [1.1 * MM, 0.2 * MM])
def test_a_straight_line_is_that_of_scikit_rf(width):
    length, sweep = 20 * MM, Frequency(5, 6.6, 3, "GHz")
    line = MLine(
        sweep, w=width, h=0.508 * MM, t=35e-6, ep_r=3.55, tand=0.0027, diel="frequencyinvariant"
    )
    ohm = line.z0[1].real
    solved = solve_board(straight_line(width, length), RO4003C, sweep.f, impedance=ohm, threads=1)

    error = solved.s[:, 1, 0] / np.exp(-line.gamma * length)
    assert np.abs(solved.s[:, 0, 0]).max() < 0.015
    assert np.abs(np.angle(error, deg=True)).max() < 0.7
    assert np.abs(20 * np.log10(np.abs(error))).max() < 0.05
    assert np.array_equal(solved.s[:, 0, 1], solved.s[:, 1, 0])
    assert np.isnan(solved.s[:, 1, 1]).all()


def test_without_openems_the_message_says_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("OPENEMS_INSTALL_PATH", raising=False)
    with pytest.raises(InstrumentError, match=r"apt install openems.*Windows"):
        solve_board(straight_line(MM, 10 * MM), RO4003C, [5.8e9])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"driven": ["out7"]}, "no port 'out7'.*in, out1"),
        ({"cell": 5 * MM}, "cell of 5 mm"),
        ({"cell": 0.0}, "cell of 0 mm"),
        ({"frequencies": [20e9]}, "11.6 GHz"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve_board(straight_line(MM, 10 * MM), RO4003C, **{"frequencies": [5.8e9], **options})


@needs_openems
def test_a_tenth_of_a_millimetre_shows_as_its_own_phase():
    """The outputs' ratio follows a change far smaller than a cell."""
    ratios = []
    for longer in (0, 0.1 * MM):
        s = solve_board(tee(100, 57.7, longer), RO4003C, [5.8e9], threads=1).s[0]
        ratios.append(s[2, 0] / s[1, 0])
    assert 20 * np.log10(abs(ratios[0])) == pytest.approx(10 * np.log10(3), abs=0.15)
    change = ratios[1] / ratios[0]
    expected_deg = -360 * 0.1 * MM / RO4003C.wavelength(RO4003C.width(50))
    assert np.angle(change, deg=True) == pytest.approx(expected_deg, abs=0.3)
    assert abs(20 * np.log10(abs(change))) < 0.05


def solve_short_line(vias=(), **options):
    line = straight_line(1.1 * MM, 6 * MM, vias)
    return solve_board(line, RO4003C, [5.8e9], cell=0.6 * MM, threads=1, **options)


@needs_openems
def test_a_via_shorts_the_line_and_each_run_reports_progress():
    reports = []
    solved = solve_short_line(
        (Hole((5 * MM, 3 * MM), MM, MM),), driven=["in", "out1"], progress=reports.append
    )
    assert np.abs(np.diagonal(solved.s[0])).min() > 0.95
    assert solved.s[0, 0, 1] == pytest.approx(solved.s[0, 1, 0], abs=2e-3)
    assert {report.port for report in reports} == {"in", "out1"}
    assert reports[0].remaining_s > 0


@needs_openems
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r'NumberOfTimesteps="\d+"', 'NumberOfTimesteps="1000"', "did not converge"),
        (r'(current1\w+" Type="1" Weight=")-', r"\g<1>", "powers don't add up"),
        (
            r'(Name="copper"><Primitives>)',
            r'\1<Box Priority="1"><P1 X="1e-5" Y="1e-5" Z="1e-5"/><P2 X="2e-5" Y="2e-5" Z="2e-5"/>'
            "</Box>",
            "left out a part",
        ),
        ("</openEMS>", "<", "stopped early"),
    ],
)
def test_a_run_that_went_wrong_is_a_failure(monkeypatch, old, new, message):
    def spoiled(*arguments):
        return re.sub(old, new, write_document(*arguments))

    monkeypatch.setattr("feednet.fullwave.openems.runs.write_document", spoiled)
    with pytest.raises(InstrumentError, match=message):
        solve_short_line()


def test_boards_are_joined_as_scikit_rf_joins_them():
    random, sweep = np.random.default_rng(1), Frequency(1, 2, 2, "GHz")
    names = [("in", "row1", "row2"), ("row1", "out1", "out2"), ("row2", "out4", "out5")]
    matrices = (random.normal(size=(3, 2, 3, 3)) + 1j * random.normal(size=(3, 2, 3, 3))) / 4
    column, *rows = (Network(frequency=sweep, s=s.copy()) for s in matrices)
    expected = connect(connect(column, 2, rows[1], 0), 1, rows[0], 0).s
    matrices[1, :, 1:, 1:] = np.nan
    solutions = [
        Solution(sweep.f, ports, s, ports[:1], 0, 0, 0, (), 0)
        for ports, s in zip(names, matrices, strict=True)
    ]

    ports = (input_port(), *map(output_port, (1, 2, 4, 5)))
    joined = join_boards(solutions, Netlist((), ports, 5, 50.0, 1e9))
    assert joined[:, [0, 4, 5, 1, 2], 0] == pytest.approx(expected[:, :, 0])
    assert joined[:, 4, 1] == pytest.approx(expected[:, 1, 3])
    assert np.isnan(joined[:, 1:3, 1:3]).all()
    assert not joined[:, 3, 0].any()


@needs_openems
def test_a_resistors_capacitances_add_their_own_susceptance():
    def admittances(**farads):
        ends = ((0, 3 * MM), (3.6 * MM, 6.6 * MM))
        copper = [strip([(5 * MM, y) for y in each], 1.1 * MM) for each in ends]
        place = ((5 * MM, 3.3 * MM), 90, (MM, 1.1 * MM), ())
        chip = Component("R1", "resistor", "R", "100", "", *place, 100.0, **farads)
        drawn = board((10 * MM, 6.6 * MM), copper, 5 * MM, [5 * MM], 1.1 * MM, (chip,))
        s = solve_board(drawn, RO4003C, [5.8e9], cell=0.6 * MM, threads=1).s[0, :, 0]
        s = s * np.exp(2j * np.pi * 6 * MM / RO4003C.wavelength(1.1 * MM))
        even, odd = ((1 - each) / (1 + each) / 50 for each in (s[0] + s[1], s[0] - s[1]))
        return np.array([(odd - even) / 2, 2 * even])

    added = admittances(capacitance=0.1e-12, ground_capacitance=0.4e-12) - admittances()
    assert added.imag / (2 * np.pi * 5.8e9) * 1e12 == pytest.approx([0.1, 0.4], rel=0.15)


def test_the_lead_of_a_port_deep_inside_the_board_reaches_the_wall():
    line = Structure.of(straight_line(1.1 * MM, 10 * MM))
    beside = shapely.box(10 * MM, 0, 12 * MM, 120 * MM)
    model = build_model(replace(line, copper=line.copper | beside), RO4003C, default_cell(RO4003C))
    assert model.sheet.metal[model.leads[1].strip[0], -1]
