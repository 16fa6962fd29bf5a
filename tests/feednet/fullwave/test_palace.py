import importlib.util
import os
import sys
from dataclasses import replace
from select import select

import numpy as np
import pytest
import shapely
import skrf
from scipy.constants import c
from shapely import affinity

from feednet.board.geometry import Hole, Port
from feednet.fullwave.palace import runner, solving
from feednet.fullwave.palace.launches import find_launch, standard
from feednet.fullwave.palace.mesh import Surface, Volume, film_tag, make_mesh, terminal_tag
from feednet.fullwave.palace.plan import LEAD_HEIGHTS, make_plan
from feednet.fullwave.palace.tiles import choose_sizes, default_cell
from feednet.fullwave.solvers import solve_copper
from feednet.fullwave.structure import Chip, Structure
from feednet.network.microstrip import Microstrip
from feednet.progress import CancelledError, Job
from instruments.errors import InputError, InstrumentError

MM = 1e-3
MEDIUM = Microstrip(3.55, 0.0027, 0.508 * MM, 0.035 * MM, 5.8e9)
WIDTH, LENGTH, GAP = 1.1 * MM, 6 * MM, 0.4 * MM
PORTS = (Port("a", (0, 0), (0, -1), WIDTH, MM), Port("b", (0, LENGTH), (0, 1), WIDTH, MM))
LINE = Structure("line", shapely.box(-WIDTH / 2, 0, WIDTH / 2, LENGTH), PORTS)
IN_SERIES = replace(
    LINE,
    copper=LINE.copper - shapely.box(-1, (LENGTH - GAP) / 2, 1, (LENGTH + GAP) / 2),
    chips=(Chip((0, LENGTH / 2), 1, WIDTH, 50),),
)
NO_PROGRAM = runner.Program((), "Default", False)


def meshed(structure, medium=MEDIUM, mirror=None):
    sizes = choose_sizes(medium, default_cell(medium), medium.frequency)
    return make_mesh(make_plan(structure, medium, mirror), medium, sizes)


def area(mesh, tag):
    a, b, c, d = mesh.points[mesh.faces[mesh.faces[:, 0] == tag, 1:]].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(c - a, d - b), axis=1).sum() / 2


@pytest.mark.skipif(
    not importlib.util.find_spec("palace_solver"), reason="the extra `palace` is not installed"
)
def test_a_resistor_in_a_line_divides_the_wave_as_the_closed_form_does(monkeypatch):
    # There is then no openEMS.
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("OPENEMS_INSTALL_PATH", raising=False)
    heard = []
    solution = solve_copper(
        IN_SERIES, MEDIUM, 5.8e9, solver="palace", cell=0.15 * MM, threads=1, progress=heard.append
    )
    line = skrf.media.MLine(
        skrf.Frequency(5.8, 5.8, 1, "GHz"), w=WIDTH, h=MEDIUM.height, t=MEDIUM.copper, ep_r=3.55
    )
    delay = np.exp(-1j * line.beta[0] * LENGTH)
    assert solution.s[0, :, 0] == pytest.approx(np.array([1 / 3, 2 / 3]) * delay, abs=0.015)
    assert np.isnan(solution.s[0, 1, 1])
    # The resistor takes four ninths.
    assert solution.power_balance == pytest.approx([0.99], abs=0.01)
    assert {each.port for each in heard} == {"a"}


def test_the_launch_is_recovered_from_two_lines_of_unknown_impedance():
    hertz, lead, length = np.array([5e9, 7e9]), 3 * MM, 5 * MM
    frequency = skrf.Frequency.from_f(hertz, unit="Hz")
    gamma = 0.8 + 2j * np.pi * hertz * 1.7 / c
    line = skrf.media.DefinedGammaZ0(frequency, z0_port=50, z0=38, gamma=gamma)
    parts = skrf.media.DefinedGammaZ0(frequency, z0=50)
    sheet = parts.inductor(40e-12) ** parts.shunt_capacitor(50e-15) ** parts.inductor(40e-12)
    launch = sheet ** line.line(lead, "m")
    thru, longer = (launch ** line.line(each, "m") ** launch.flipped() for each in (0, length))

    found = find_launch(hertz, thru.s[:, :, 0], longer.s[:, :, 0], length, lead, 50)
    assert found.impedance == pytest.approx([38, 38])
    assert found.gamma == pytest.approx(gamma)
    assert found.chain(hertz) == pytest.approx(launch.a)
    load = 1 / found.matching_load(5e9, 50)
    assert launch.s[0, 1, 1] != pytest.approx(0, abs=0.05)
    ended = launch.flipped() ** parts.load((load - 50) / (load + 50))
    assert abs(ended.s[0, 0, 0]) < 1e-7


@pytest.mark.parametrize(("mirror", "share"), [(None, 1), (0.0, 0.5)])
def test_the_sheets_have_the_size_of_the_etched_copper(mirror, share):
    etch = 0.04 * MM
    mesh = meshed(IN_SERIES, replace(MEDIUM, etch=etch), mirror)
    width = share * (WIDTH - etch)
    assert area(mesh, terminal_tag(1)) == pytest.approx(width * MEDIUM.height, rel=1e-3)
    assert area(mesh, film_tag(0)) == pytest.approx(width * (GAP + etch), rel=1e-3)
    assert (area(mesh, Surface.MIRROR) > 0) == (mirror is not None)


@pytest.mark.parametrize("heights", [0.3, 3.1, 12])
@pytest.mark.parametrize("length", [0, LENGTH])
def test_the_standards_of_narrow_and_wide_ports_are_plain_lines(heights, length):
    width, leads = heights * MEDIUM.height, 2 * LEAD_HEIGHTS * MEDIUM.height
    (line,) = make_plan(standard(width, length), MEDIUM, 0.0).lines.geoms
    assert line.area == pytest.approx(width * (length + leads))


def test_a_slanted_line_and_a_via_leave_a_closed_mesh_with_the_copper_as_its_hollow():
    turn = np.array([-np.sin(0.4), np.cos(0.4)])
    ports = (
        replace(PORTS[0], direction=tuple(-turn)),
        replace(PORTS[1], position=tuple(LENGTH * turn), direction=tuple(turn)),
    )
    copper = affinity.rotate(LINE.copper, 0.4, (0, 0), use_radians=True)
    via = Hole(tuple(LENGTH / 2 * turn), 0.3 * MM, 0.6 * MM)
    mesh = meshed(Structure("slant", copper, ports, vias=(via,)))

    laminate = mesh.points[mesh.elements[mesh.elements[:, 0] == Volume.LAMINATE, 1:5]]
    ground = shapely.area(shapely.polygons(laminate[laminate[:, 0, 2] == 0, :, :2])).sum()
    length, side = LENGTH + 2 * LEAD_HEIGHTS * MEDIUM.height, 0.847 * via.drill
    strip = 2 * length * WIDTH + 2 * (length + WIDTH) * MEDIUM.copper
    post = 4 * side * MEDIUM.height - side**2
    assert area(mesh, Surface.COPPER) - ground == pytest.approx(strip + post, rel=1e-3)

    # A face with an element on one side only must have a boundary condition.
    sides = [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
    lone = set()
    for face in map(frozenset, mesh.elements[:, 1:][:, sides].reshape(-1, 4).tolist()):
        lone ^= {face} if len(face) > 2 else set()
    outer = mesh.faces[np.isin(mesh.faces[:, 0], list(Surface)), 1:]
    assert lone == set(map(frozenset, outer.tolist()))


def test_without_palace_the_message_names_the_extra_and_the_other_solver(monkeypatch):
    monkeypatch.setitem(sys.modules, "palace_solver", None)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InstrumentError, match=r"\.\[palace\].*openEMS"):
        solve_copper(LINE, MEDIUM, 5.8e9, solver="palace")


def test_what_cannot_be_solved_is_refused_before_a_run(monkeypatch):
    monkeypatch.setattr(solving, "find_palace", lambda: NO_PROGRAM)
    monkeypatch.setattr(solving, "run_palace", None)
    blocked = replace(LINE, copper=LINE.copper | shapely.box(-MM, -3 * MM, MM, -2 * MM))
    for structure, cell, message in [
        (LINE, 0.3 * MM, "Choose from 0.013 to 0.152 mm"),
        (blocked, None, "Port a needs 4.0 mm free of copper"),
        (replace(LINE, chips=IN_SERIES.chips), None, r"\(0.00, 3.00\) mm doesn't lie over a gap"),
    ]:
        with pytest.raises(InputError, match=message):
            solve_copper(structure, MEDIUM, 5.8e9, solver="palace", cell=cell)
    monkeypatch.setattr(solving, "MOST_BYTES", 1e7)
    with pytest.raises(InputError, match=r"GB of memory.*openEMS"):
        solve_copper(LINE, MEDIUM, 5.8e9, solver="palace")


@pytest.mark.parametrize(
    ("passed", "absorbed", "message"), [(1.05, 0, "don't add up"), (0.7, 0.4, "radiates 40%")]
)
def test_unlikely_powers_are_refused(monkeypatch, passed, absorbed, message):
    def ideal(program, folder, mesh, config, threads, tell):
        length = mesh.points[mesh.faces[mesh.faces[:, 0] == terminal_tag(1), 1], 1][0]
        wave = np.exp(-200j * (length + LEAD_HEIGHTS * MEDIUM.height))
        gain = passed if folder.name == "line" else 1
        return runner.Fields(np.array([[[1], [gain * wave]]]), np.array([[absorbed / 100]]), 1e-5)

    monkeypatch.setattr(solving, "find_palace", lambda: NO_PROGRAM)
    monkeypatch.setattr(solving, "run_palace", ideal)
    with pytest.raises(InstrumentError, match=message):
        solve_copper(LINE, MEDIUM, 5.8e9, solver="palace")
    if absorbed:
        antenna = solve_copper(replace(LINE, may_radiate=True), MEDIUM, 5.8e9, solver="palace")
        assert antenna.power_balance == pytest.approx([passed**2], abs=0.01)


SOLVED = """
  0 (restart 0) KSP residual norm 2.0e+01
  1 (restart 0) KSP residual norm 1.0e-04
GMRES solver converged in 1 iteration
"""
SWEPT = "Adaptive sampling {} 3 frequency samples:\n n = 6, error = 2.5e-03, tol = 5.000e-03\n"
END = "Elapsed Time Report (s)"


def test_the_log_gives_the_worst_residual_or_a_refusal():
    assert runner.judge_log(SOLVED + END, 0) == pytest.approx(5e-6)
    assert runner.judge_log(SOLVED + SWEPT.format("converged with") + END, 0) == 2.5e-3
    for log, status, message in [
        (SOLVED, -9, "stopped early"),
        ("GMRES solver converged in 1 iteration" + END, 0, "no residuals"),
        (SOLVED + "GMRES solver did NOT converge in 300 iterations" + END, 0, "linear solver"),
        (SOLVED + SWEPT.format("reached maximum") + END, 0, "narrower band"),
    ]:
        with pytest.raises(InstrumentError, match=message):
            runner.judge_log(log, status)


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for Palace is a shell script")
def test_a_build_on_the_path_is_run_and_cancelling_ends_its_child_too(monkeypatch, tmp_path):
    # Like the makers' script, it starts the solver as a child. That holds a pipe open.
    os.mkfifo(pipe := tmp_path / "pipe")
    program = tmp_path / "palace"
    program.write_text(f'#!/bin/sh\n(echo "$@"; exec sleep 30) >"{pipe}"\nexit $?\n')
    program.chmod(0o755)
    monkeypatch.setitem(sys.modules, "palace_solver", None)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    with pipe.open("r+b", 0) as held, pipe.open("rb", 0) as heard:
        job = Job(lambda status: select([heard], [], [], 0)[0] and job.cancel())
        with job, pytest.raises(CancelledError):
            solve_copper(LINE, MEDIUM, 5.8e9, solver="palace", folder=tmp_path / "kept")
        held.close()
        assert heard.readline() == b"--serial model.json\n"
        assert select([heard], [], [], 10)[0], "the child still holds the pipe"
    assert not list((tmp_path / "kept").iterdir())
