import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely
import skrf
from kicad_scripts import run_kicad
from shapely import affinity

import feednet
from benchmarks.gerber_readback import design_of, export
from feednet.fullwave import solvers
from feednet.fullwave.solution import Solution
from feednet.fullwave.structure import Structure
from feednet.project.board_file import BoardSettings
from instruments.readers import read_element_pattern

SUBSTRATE = {"permittivity": 4.4, "loss_tangent": 0.02, "height": "0.5 mm", "roughness": "0 um"}
LINE = shapely.box(0, -0.5, 10, 0.5)
ENDS = [(0, 0), (10, 0)]


def typed(*points):
    return [[f"{x:.5f} mm", f"{y:.5f} mm"] for x, y in points]


@pytest.fixture
def board(tmp_path):
    def describe(shape, ports, band=("9 GHz", "11 GHz"), **copper):
        lines = ["%FSLAX36Y36*%%MOMM*%"]
        for part in shapely.get_parts(shape):
            points = [f"X{x * 1e6:.0f}Y{y * 1e6:.0f}" for x, y in part.exterior.coords]
            lines += ["G36*", points[0] + "D02*", *(p + "D01*" for p in points[1:]), "G37*"]
        (tmp_path / "top.gbr").write_text("\n".join([*lines, "M02*"]))
        copper |= {"file": str(tmp_path / "top.gbr"), "ports": typed(*ports)}
        return {"frequency": "10 GHz", "band": band, "substrate": SUBSTRATE, "copper": copper}

    return describe


def line_s(medium, width, length, hertz):
    impedance, gamma = medium.properties(width, hertz)
    frequency = skrf.Frequency.from_f(hertz, unit="Hz")
    return (
        skrf.media.DefinedGammaZ0(frequency, z0_port=50, z0=impedance, gamma=gamma)
        .line(length, "m")
        .s
    )


@pytest.fixture
def given(monkeypatch):
    """A stand-in solver, which takes any copper for one line, and notes what it was given."""
    structures = []

    def solver(structure, medium, request):
        structures.append(structure)
        hertz, width, count = request.frequency_hz, structure.ports[0].width, len(structure.ports)
        s = np.zeros((len(hertz), count, count), complex)
        if count == 2:
            # Like openEMS: one permittivity, and the loss of the run's own frequency.
            length = structure.copper.area / width
            s = line_s(replace(medium, wideband=False), width, length, hertz)
            loss = medium.properties(width, [medium.frequency, *hertz])[1].real
            s = s * np.exp((loss[1:] - loss[0]) * length)[:, None, None]
        return Solution(hertz, structure.nodes, s, request.driven, 1e-4, 1, -60, (1.0,), 1.0)

    monkeypatch.setitem(solvers.SOLVERS, "openems", solver)
    return structures


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    design, folder = design_of(3, 10, "wilkinson"), tmp_path_factory.mktemp("exported")
    export(design, folder, fingerprint=design.fingerprint)
    return design, folder


@pytest.mark.parametrize("source", ["gerber", "dxf", "kicad"])
def test_an_exported_board_is_read_back(source, exported, given, tmp_path):
    design, folder = exported
    files = {"file": "feed-F_Cu.gbr", "outline": "feed-Edge_Cuts.gbr", "drill": "feed-PTH.drl"}
    layers = {}
    if source == "kicad":
        run_kicad("kicad_plot.py", folder / "feed.kicad_pcb", folder := tmp_path)
    elif source == "dxf":
        files = {"file": "feed.dxf"}
        layers = {"layer": "TOP_COPPER", "outline_layer": "OUTLINE", "drill_layer": "VIAS"}
    drawn = Structure.of(design.boards[0])
    resistors = [
        {"between": typed(*(np.multiply(p.centre, 1e3) for p in part.pads)), "ohm": part.ohm}
        | {"package": part.package}
        for part in design.boards[0].components
        if part.ohm
    ]
    copper = {key: str(folder / name) for key, name in files.items()} | layers
    copper |= {"ports": typed(*(np.multiply(p.position, 1e3) for p in drawn.ports))}
    content = {"frequency": "10 GHz", "substrate": SUBSTRATE}
    result = feednet.solve(content | {"copper": copper | {"resistors": resistors}}, tmp_path / "a")

    read = given[0]
    assert (read.copper ^ drawn.copper).area < 1e-3 * drawn.copper.area
    assert len(read.chips) == len(drawn.chips) > 0
    for ours, theirs in zip(read.chips, drawn.chips, strict=True):
        assert ours.centre == pytest.approx(theirs.centre, abs=1e-5)
        assert (ours.axis, ours.ohm) == (theirs.axis, theirs.ohm)
        assert ours.width == pytest.approx(theirs.width)
        assert ours.capacitance * 1e15 == pytest.approx(theirs.capacitance * 1e15)
    for ours, theirs in zip(read.ports, drawn.ports, strict=True):
        assert (*ours.position, ours.width) == pytest.approx(
            (*theirs.position, theirs.width), abs=2e-6
        )
        assert ours.direction == theirs.direction
    vias = [shapely.MultiPoint([via.centre for via in each.vias]) for each in (read, drawn)]
    assert len(read.vias) == len(drawn.vias)
    assert shapely.hausdorff_distance(*vias) < 2e-6
    assert result.warnings == ()
    assert f"{design.fingerprint}" in result.path.read_text()


def test_compare_takes_the_result_as_simulated(exported, board, monkeypatch, tmp_path):
    design, folder = exported

    def circuit(structure, medium, request):
        s = np.zeros((len(request.frequency_hz), 4, 4), complex)
        s[:, 0, 1:] = s[:, 1:, 0] = design.outputs
        return Solution(
            request.frequency_hz, structure.nodes, s, request.driven, 1, 1, -60, (1,), 1
        )

    monkeypatch.setitem(solvers.SOLVERS, "openems", circuit)
    content = board(LINE, [np.multiply(port.position, 1e3) for port in design.boards[0].ports])
    content["copper"]["file"] = str(folder / "feed-F_Cu.gbr")
    result = feednet.solve(content, tmp_path)
    assert "Copper floats" in result.warnings[0]
    comparison = feednet.compare(design, result.path)
    assert (comparison.verdict, comparison.simulated) == ("pass", True)
    with pytest.raises(feednet.InputError, match="earlier result"):
        feednet.solve(content, tmp_path)


def test_a_wide_band_follows_the_laminates_dispersion(board, given, tmp_path):
    content = board(shapely.box(0, -0.5, 60, 0.5), [(0, 0), (60, 0)], band=("3 GHz", "20 GHz"))
    result = feednet.solve(content, tmp_path)
    medium = BoardSettings.model_validate(content).medium
    true = line_s(medium, 1e-3, 60e-3, result.frequency_hz)
    lone = line_s(replace(medium, wideband=False), 1e-3, 60e-3, result.frequency_hz)
    assert np.abs(lone - true).max() > 0.1
    assert np.abs(result.s - true).max() < 0.02
    assert 10e9 in result.frequency_hz


@pytest.mark.parametrize("turn", [0, 20, 45, 135])
def test_slanted_ports_get_leads_that_are_taken_out_again(turn, board, given, tmp_path):
    path = affinity.rotate(shapely.LineString([(0, 0), (6, 0), (10, 3)]), turn, origin=(0, 0))
    content = board(path.buffer(0.8, cap_style="flat", join_style="mitre"), path.coords[::2])
    result = feednet.solve(content, tmp_path)
    assert all(sorted(map(abs, port.direction)) == [0, 1] for port in given[0].ports)
    assert given[0].copper.area > 13e-3 * 1.6e-3
    true = line_s(BoardSettings.model_validate(content).medium, 1.6e-3, 11e-3, result.frequency_hz)
    assert np.abs(result.s - true).max() < 0.025
    assert result.to_json()["ports"][0]["direction_deg"] == pytest.approx(180 + turn, abs=0.01)


@pytest.mark.parametrize(
    ("shape", "point", "width"),
    [
        (shapely.LineString([(0, 0), (9, 0)]).buffer(0.5), (0, 0), 1),
        (shapely.LineString([(0.5, 0), (9, 0)]).buffer(0.5), (0, 0), 1),
        (shapely.Polygon([(-0.3, -0.5), (9, -0.5), (9, 0.5), (0.3, 0.5)]), (0, 0), 1),
        (shapely.Polygon([(0, -0.3), (9, -1), (9, 1), (0, 0.3)]), (0, 0.3), 0.6),
        (LINE | shapely.box(0.2, -0.8, 1.8, 0.8).buffer(0.2), (0, 0), 2),
        (shapely.box(0.2, -0.5, 9, 0.5), (0, 0.1), 1),
    ],
    ids=["track's centre", "track's tip", "aslant", "taper", "land", "short of the edge"],
)
def test_a_port_is_found_on_any_end(shape, point, width, board, given, tmp_path):
    (port,) = feednet.solve(board(shape, [point]), tmp_path).ports
    assert (*port.position, port.width) == pytest.approx((0, 0, width * 1e-3), abs=3e-6)
    assert port.direction == pytest.approx((-1, 0), abs=1e-3)
    corners = shapely.get_coordinates(given[0].copper)
    assert max(corners @ given[0].ports[0].direction) == pytest.approx(0, abs=3e-6)


def test_floating_copper_is_kept_unless_it_is_a_speck(board, given, tmp_path):
    others = [shapely.box(2, 1, 8, 2), shapely.box(2, -3, 8, -2), shapely.box(4, 8, 4.3, 8.3)]
    vias = [{"at": typed((5, -2.5))[0], "drill": "0.3 mm"}]
    result = feednet.solve(board(shapely.union_all([LINE, *others]), ENDS, vias=vias), tmp_path)
    assert given[0].copper.area == pytest.approx(22e-6)
    (warning,) = result.warnings
    assert warning.startswith("Copper floats at (5, 1.5) mm,")
    assert "left out: 1" in result.notes[0]


def test_an_idle_port_of_another_impedance_is_warned_of(board, given, tmp_path):
    result = feednet.solve(board(shapely.box(0, -1, 10, 1), ENDS), tmp_path, drive=[1])
    assert "Port 2 wasn't driven" in result.warnings[0]


def resistor(*points):
    return {"resistors": [{"between": typed(*points), "ohm": 100}]}


@pytest.mark.parametrize(
    "gap",
    [
        shapely.Polygon([(4.4, -1), (5.6, -1), (5.4, 1), (4.6, 1)]),
        shapely.Polygon([(4.2, -1), (5.2, -1), (5.8, 1), (4.8, 1)]),
    ],
    ids=["wedge", "aslant"],
)
def test_a_resistor_meets_slanted_lands_over_its_whole_width(gap, board, given, tmp_path):
    feednet.solve(board(LINE - gap, ENDS, **resistor((4, 0), (6, 0))), tmp_path)
    (chip,) = given[0].chips
    assert chip.width == pytest.approx(1e-3, rel=0.06)
    under = shapely.box(4e-3, -0.45e-3, 6e-3, 0.45e-3) - given[0].copper
    assert under.area == pytest.approx(under.envelope.area, rel=1e-3)
    assert under.centroid.coords[0] == pytest.approx(chip.centre, abs=1e-5)


@pytest.mark.parametrize(
    ("shape", "ports", "more", "message"),
    [
        (LINE, [], {}, r"Lines end at \(0, 0\) mm, \(10, 0\) mm"),
        (LINE, [(0, 0), (12, 0)], {}, r"Port 2.* 2 mm off the copper.* nearest end .* \(10, 0\)"),
        (LINE, [(4, 0.5)], {}, "not at a line's end"),
        (LINE, [(0, 0), (0, 0.2)], {}, "same end"),
        (LINE | shapely.box(12, -3, 13, 3), ENDS, {}, r"Port 2 has no room.*\(12.5, 0\)"),
        (LINE | shapely.box(12, 2, 13, 9), [(10, 0), (12.5, 2)], {}, "Ports 1 and 2 have no room"),
        (LINE, ENDS, resistor((2, 0), (2, 3)), "2.5 mm off the copper"),
        (LINE, ENDS, resistor((2, 0), (3, 0)), "crosses no gaps"),
        (LINE, ENDS, {"resistors": [{"between": [], "ohms": 1}]}, "keys between and ohm"),
        (LINE, ENDS, {"resistors": [{"between": typed(*ENDS), "ohm": 1, "package": 402}]}, "0402"),
        (LINE, ENDS, {"vias": [{"at": typed((5, 5))[0], "drill": "1 mm"}]}, "no copper at"),
        (LINE, ENDS, {"outlin": "edge.gbr"}, "Did you mean outline"),
        (LINE, ENDS, {"drill": "none.drl"}, "no file none.drl"),
    ],
)
def test_errors_say_where(shape, ports, more, message, board, given, tmp_path):
    with pytest.raises(feednet.InputError, match=message):
        feednet.solve(board(shape, ports, **more), tmp_path)
    assert not given


@pytest.mark.skipif(not shutil.which("openEMS"), reason="openEMS is not installed")
def test_a_series_resistor_in_openems(cli, board, tmp_path):
    board(shapely.box(0, -0.48, 4, 0.48) - shapely.box(1.8, -1, 2.2, 1), [])
    (tmp_path / "board.toml").write_text(
        'frequency = "6 GHz"\n'
        'substrate = { permittivity = 4.4, loss_tangent = 0.02, height = "0.5 mm" }\n'
        '[copper]\nfile = "top.gbr"\nports = [["0 mm", "0 mm"], ["4 mm", "0 mm"]]\n'
        'resistors = [{ between = [["1.5 mm", "0 mm"], ["2.5 mm", "0 mm"]], ohm = 50 }]\n'
    )
    options = ("--out", tmp_path, "--drive", "1", "--threads", "1", "--keep", "--json")
    result = json.loads(cli("solve", tmp_path / "board.toml", *options).stdout)
    levels = {(term["to"], term["from"]): term["gain_db"] for term in result["s"]}
    assert levels[2, 1] == pytest.approx(20 * np.log10(2 / 3), abs=0.25)
    assert levels[1, 1] == pytest.approx(20 * np.log10(1 / 3), abs=0.7)
    assert (2, 2) not in levels
    assert list(tmp_path.glob("openems/*/model.xml"))
    assert "simulated" in (tmp_path / "fullwave.s2p").read_text().lower()


@pytest.fixture
def sideways_patch(board, tmp_path):
    """Fed from the right, on a board that reaches 8 mm beyond it."""
    shape = shapely.box(0, -4.5, 6.4, 4.5) - shapely.box(4.4, -2, 7, 2) | shapely.box(4, -1, 14, 1)
    corners = [(-8, -12), (14, -12), (14, 12), (-8, 12), (-8, -12)]
    moves = [f"X{x}000000Y{y}000000D0{1 if n else 2}*" for n, (x, y) in enumerate(corners)]
    edge = tmp_path / "edge.gbr"
    edge.write_text("\n".join(["%FSLAX36Y36*%%MOMM*%%ADD10C,0.1*%D10*", *moves, "M02*"]))
    content = board(shape, [(14, 0)], outline=str(edge))
    substrate = SUBSTRATE | {"height": "1 mm"}
    return content | {"antenna": True, "substrate": substrate, "band": ("10 GHz", "11 GHz")}


@pytest.mark.skipif(not shutil.which("openEMS"), reason="openEMS is not installed")
def test_an_antennas_cuts_are_in_its_files_coordinates(sideways_patch, tmp_path):
    content = sideways_patch | {"frequency": "10.5 GHz"}
    figures = feednet.solve(content, tmp_path / "out", cell=0.3e-3, threads=1).to_json()["antenna"]
    assert figures["polarisation_deg"] == 0
    assert figures["cross_polarisation_db"] < -15
    assert 2 < figures["gain_dbi"] < 8
    along_x, along_y = (
        read_element_pattern(tmp_path / "out" / name, 10.5e9).level_db
        for name in ("pattern.csv", "pattern-across.csv")
    )
    # The line and the board make the pattern lopsided along x alone.
    assert along_y[:-1] == pytest.approx(along_y[-2::-1], abs=0.1)
    assert along_x[:-1] != pytest.approx(along_x[-2::-1], abs=1)


def test_an_antenna_needs_an_outline_with_its_port_on_it(sideways_patch, tmp_path):
    copper = sideways_patch["copper"]
    for change, message in (
        ({"outline": None}, "Give copper.outline"),
        ({"ports": typed((12.5, 0))}, "must lie at the board's edge"),
    ):
        with pytest.raises(feednet.InputError, match=message):
            feednet.solve(sideways_patch | {"copper": copper | change}, tmp_path / "out")
