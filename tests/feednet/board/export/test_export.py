import io
import json
import zipfile
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from kicad_scripts import run_kicad
from matplotlib.image import imread

from benchmarks.gerber_readback import design_of, export, faults, read_regions
from feednet.api.sources import load_design
from feednet.board.rules import Rules
from feednet.handoff.plots.boards import board_png, board_svg
from instruments.errors import InputError

AWKWARD = '=A1 "Ω" (x) *%,\\U+41 %%d ${TITLE}\n</svg> 天线 📡'
designed = cache(design_of)


def small(**tables):
    return load_design(
        {
            "frequency": "5.8 GHz",
            "taper": {"method": "uniform"},
            "substrate": {"material": "RO4003C", "height": "0.508 mm"},
            **tables,
        }
    )


def drawn_copper(design):
    return shapely.union_all([shapely.Polygon(each.points) for each in design.boards[0].copper])


def layer(folder, name):
    return shapely.union_all(read_regions(folder / f"feed-{name}.gbr"))


@pytest.fixture(scope="module")
def wifi(tmp_path_factory):
    design, folder = designed(8, 5.8, "wilkinson"), tmp_path_factory.mktemp("board")
    export(design, folder, name=AWKWARD)
    return design, folder


def kicad(path):
    return json.loads(run_kicad("kicad_check.py", path))


@pytest.mark.parametrize("case", [(8, 5.8, "wilkinson"), (5, 2.45, "tee"), (3, 10, "wilkinson")])
def test_gerbonara_and_kicad_both_accept_the_board(case, tmp_path):
    design = designed(*case)
    export(design, tmp_path)
    assert faults(design, tmp_path) == []

    seen = kicad(tmp_path / "feed.kicad_pcb")
    assert seen["findings"] == seen["findings_after_refill"] == []
    area_mm2 = drawn_copper(design).area * 1e6
    assert seen["area_mm2"] == pytest.approx(area_mm2, rel=1e-5)
    # A refill rounds each outer corner by 13 µm.
    assert seen["area_after_refill_mm2"] == pytest.approx(area_mm2, abs=0.05)
    for part in design.boards[0].components:
        for pad in part.pads:
            net, *position = seen["pads"][f"{part.reference}.{pad.number}"]
            assert net == pad.net
            assert position == pytest.approx(np.multiply(pad.centre, 1e3), abs=1e-5)


def test_the_read_back_notices_a_missing_region(tmp_path):
    design = designed(3, 10, "wilkinson")
    export(design, tmp_path)
    path = tmp_path / "feed-F_Cu.gbr"
    text = path.read_text()
    path.write_text(text[: text.index("G36*")] + text[text.index("G37*") + 5 :])
    assert "the copper is not as drawn" in faults(design, tmp_path)


def test_kicad_checks_against_the_projects_rules(tmp_path):
    export(designed(3, 10, "wilkinson"), tmp_path)
    path = tmp_path / "feed.kicad_pro"
    project = json.loads(path.read_text())
    assert project["net_settings"]["classes"][0]["clearance"] == 0.15
    project["board"]["design_settings"]["rules"]["min_through_hole_diameter"] = 0.6
    path.write_text(json.dumps(project))
    assert "drill_out_of_range" in kicad(tmp_path / "feed.kicad_pcb")["findings"][0]


def test_kicad_accepts_four_layers(tmp_path):
    export(
        small(array={"elements": 2}, substrate={"material": "FR4", "height": "0.21 mm"}), tmp_path
    )
    seen = kicad(tmp_path / "feed.kicad_pcb")
    assert seen["findings"] == seen["findings_after_refill"] == []
    assert seen["copper_layers"] == 4
    assert seen["filled_layers"] == ["B.Cu", "F.Cu", "In1.Cu", "In2.Cu"]


def test_outputs_on_two_edges_pass_gerbonara_and_kicad(tmp_path):
    design = small(array={"elements": 8}, fab={"max_size": ["88 mm", "88 mm"]})
    assert {port.direction for port in design.boards[0].ports[1:]} == {(-1, 0), (1, 0)}
    export(design, tmp_path)
    assert faults(design, tmp_path) == []
    seen = kicad(tmp_path / "feed.kicad_pcb")
    assert seen["findings"] == seen["findings_after_refill"] == []
    assert seen["area_mm2"] == pytest.approx(drawn_copper(design).area * 1e6, rel=1e-5)


def test_plain_ends_keep_their_copper_in_kicad(tmp_path):
    design = small(array={"elements": 2}, feed={"divider": "tee"}, fab={"connector": "none"})
    export(design, tmp_path)
    seen = kicad(tmp_path / "feed.kicad_pcb")
    assert seen["findings"] == seen["findings_after_refill"] == []
    assert seen["area_after_refill_mm2"] == pytest.approx(drawn_copper(design).area * 1e6, abs=0.05)


def test_mask_and_silk_keep_off_the_lines_and_the_ground_lies_under_them(wifi):
    design, folder = wifi
    copper, openings = drawn_copper(design).buffer(-1e-8), layer(folder, "F_Mask")
    assert openings.covers(copper)
    assert layer(folder, "B_Cu").covers(copper)
    silk = layer(folder, "F_Silkscreen")
    assert silk.intersection(openings).area < 1e-12 < silk.area
    assert len(read_regions(folder / "feed-F_Paste.gbr")) == 2 * 7


def test_the_zip_holds_the_fabrication_files_and_is_always_the_same(wifi, tmp_path):
    design, folder = wifi
    with zipfile.ZipFile(folder / "feed-gerber.zip") as archive:
        paths = (path for path in folder.glob("feed-*") if path.suffix not in (".zip", ".csv"))
        loose = {path.name: path.read_bytes() for path in paths}
        assert {name: archive.read(name) for name in archive.namelist()} == loose
    export(design, tmp_path, name=AWKWARD)
    assert (tmp_path / "feed-gerber.zip").read_bytes() == (folder / "feed-gerber.zip").read_bytes()


# ezdxf calls pyparsing by names that are deprecated.
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_dxf_holds_the_copper_in_millimetres(wifi):
    import ezdxf

    design, folder = wifi
    document = ezdxf.readfile(folder / "feed.dxf")
    assert document.units == ezdxf.units.MM
    assert not document.audit().errors
    lines = document.modelspace().query('LWPOLYLINE[layer=="TOP_COPPER"]')
    assert all(line.closed for line in lines)
    copper = shapely.MultiPolygon(
        [shapely.Polygon(np.array(e.get_points("xy")) / 1e3) for e in lines]
    )
    assert copper.is_valid
    assert copper.symmetric_difference(drawn_copper(design)).area < 1e-5 * copper.area
    assert len(document.modelspace().query('CIRCLE[layer=="VIAS"]')) == len(design.boards[0].vias)
    assert document.header.custom_vars.get("Design") == AWKWARD.replace("\n", " ")


def test_each_file_carries_the_name_and_the_fingerprint(tmp_path):
    design = designed(3, 10, "wilkinson")
    for path in export(design, tmp_path):
        assert design.name.encode() in path.read_bytes(), path
        assert design.fingerprint.encode() in path.read_bytes(), path


def test_an_awkward_name_stays_text(wifi):
    design, folder = wifi
    assert faults(design, folder) == []
    line = next(e for e in (folder / "feed-F_Cu.gbr").read_text().splitlines() if "ProjectId" in e)
    _, name, _, _ = line.split(",")
    assert name.encode().decode("unicode_escape") == AWKWARD.replace("\n", " ")
    job = json.loads((folder / "feed-job.gbrjob").read_text())
    assert job["GeneralSpecs"]["ProjectId"]["Name"] == AWKWARD
    shown = AWKWARD.replace("\n", " ").replace("${", "$ {")
    seen = kicad(folder / "feed.kicad_pcb")
    assert seen["title"] == shown
    assert shown in seen["texts"]


def test_a_board_that_breaks_a_rule_is_not_exported(tmp_path):
    with pytest.raises(InputError, match=r"not exported.\nRule 'width'.* at x = \d"):
        export(designed(8, 5.8, "wilkinson"), tmp_path, rules=replace(Rules(), min_trace=0.8e-3))
    assert not list(tmp_path.iterdir())


def test_a_planar_array_gets_files_for_each_board(tmp_path):
    paths = export(small(array={"elements": [2, 2]}), tmp_path)
    assert {path.stem for path in paths if path.suffix == ".dxf"} == {"feed", "row1", "row2"}


def test_the_pictures_show_the_copper_where_it_is():
    design = designed(3, 10, "wilkinson")
    (board,) = design.boards
    svg = ElementTree.fromstring(board_svg(board, name=AWKWARD))
    left, top, width, _ = map(float, svg.get("viewBox").split())
    pixels = imread(io.BytesIO(board_png(board, pixels=800)))
    x, y = np.add(board.ports[0].position, (0, 1e-3)) * 1e3
    scale = pixels.shape[1] / width
    red, green, blue, _ = pixels[int((-y - top) * scale), int((x - left) * scale)] * 255
    assert (
        f"#{round(red):02x}{round(green):02x}{round(blue):02x}" == svg[3].get("fill") == "#bf7330"
    )
