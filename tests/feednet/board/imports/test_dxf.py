from math import pi

import ezdxf
import numpy as np
import pytest
import shapely

from feednet.board.imports import read_copper, read_holes, read_outline
from instruments.errors import InputError

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]


@pytest.fixture
def drawn(tmp_path):
    def save(draw, units=4, version="R2010", **options):
        document = ezdxf.new(version, units=units)
        draw(document.modelspace())
        document.saveas(tmp_path / "top.dxf", **options)
        return tmp_path / "top.dxf"

    return save


def box(space, left, bottom, right, top, **attributes):
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    space.add_polyline2d(corners, close=True, dxfattribs=attributes)


def square(space):
    box(space, 0, 0, 4, 4)


def bulge(space):
    space.add_lwpolyline([(0, 0, 0), (4, 0, 1), (4, 4, 0), (0, 4, 0)], "xyb", close=True)


def loose(space):
    space.add_line((0, 0), (4, 0))
    space.add_line((0, 4), (4, 4.001))
    space.add_line((0, 4), (4, 4.001))
    space.add_arc((4, 2), 2, -90, 90)
    space.add_line((0, 4), (0, 0))


def frame_of_loose_rectangles(space):
    for bounds in [(0, 0, 4, 1), (0, 3, 4, 4), (0, 1, 1, 3), (3, 1, 4, 3)]:
        corners = shapely.box(*bounds).exterior.coords
        for index in range(4):
            space.add_line(corners[index], corners[index + 1])


def nested(space):
    for bounds in [(0, 0, 4, 4), (0, 0, 4, 4), (1, 1, 3, 3), (3.5, 1, 6, 2)]:
        box(space, *bounds)
    space.add_circle((2, 2), 0.5)


def wide(space):
    space.add_lwpolyline([(0, 0), (4, 0), (4, 3)], dxfattribs={"const_width": 1})


def wide_arc_and_taper(space):
    space.add_lwpolyline([(0, -3, 1, 1, 1), (0, 3, 1, 2, 0), (-4, 3, 0, 0, 0)], "xyseb")


def hatch(space):
    paths = space.add_hatch().paths
    paths.add_polyline_path(SQUARE)
    paths.add_edge_path().add_arc((2, 2), 1)
    space.add_circle((2, 2), 1)


def blocks(space):
    inner, outer = space.doc.blocks.new("inner", (1, 0)), space.doc.blocks.new("outer")
    box(inner, 1, 0, 3, 1)
    outer.add_blockref("inner", (1, 0), {"xscale": -2, "rotation": 90})
    space.add_blockref("outer", (10, 0)).grid((1, 3), (0, 5))


def mirrored(space):
    space.add_circle((5, 0), 2, {"extrusion": (0, 0, -1)})
    space.add_solid([(0, 0), (1, 0), (0, 1), (1, 1)])


def curves(space):
    space.add_ellipse((0, 0), (4, 0), 0.5)
    space.add_open_spline([(5, 0), (7, 4), (9, 0)], degree=2)
    space.add_line((5, 0), (9, 0))


@pytest.mark.parametrize(
    ("draw", "area", "bounds"),
    [
        (bulge, 16 + 2 * pi, (0, 0, 6, 4)),
        (loose, 16 + 2 * pi, (0, 0, 6, 4)),
        (frame_of_loose_rectangles, 12, (0, 0, 4, 4)),
        (nested, 14 + pi / 4, (0, 0, 6, 4)),
        (wide, 7, (0, -0.5, 4.5, 3)),
        (wide_arc_and_taper, 3 * pi + 6, (-4, -3.5, 3.5, 4)),
        (hatch, 16 - pi, (0, 0, 4, 4)),
        (blocks, 12, (10, -4, 21, 0)),
        (mirrored, 4 * pi + 1, (-7, -2, 1, 2)),
        (curves, 8 * pi + 16 / 3, (-4, -2, 9, 2)),
    ],
)
def test_each_way_of_drawing(drawn, draw, area, bounds):
    shape = read_copper(drawn(draw)).shape
    assert shape.area * 1e6 == pytest.approx(area, rel=0.002)
    assert np.multiply(shape.bounds, 1e3) == pytest.approx(bounds, abs=0.004)


def test_units_and_versions(drawn):
    assert read_copper(drawn(square, units=1, fmt="bin")).shape.area == pytest.approx(0.1016**2)
    assert read_copper(drawn(square, units=6), unit=1e-3).shape.area == pytest.approx(16e-6)
    with pytest.raises(InputError, match="4000 by 4000 mm, so its unit must be wrong"):
        read_copper(drawn(square, units=6))
    old = drawn(square, units=0, version="R12")
    with pytest.raises(InputError, match="doesn't say its unit"):
        read_copper(old)
    old.write_text(old.read_text("cp1252"), "utf-16")
    assert read_copper(old, unit=1e-3).shape.area == pytest.approx(16e-6)


def test_layers_and_what_is_left_out(drawn):
    def draw(space):
        box(space, 0, 0, 4, 4, layer="Kupfer")
        box(space, -1, -1, 9, 9, layer="Edge")
        space.add_circle((1, 2), 0.15, {"layer": "Vias"})
        space.add_text("v2", dxfattribs={"layer": "Kupfer"})

    path = drawn(draw)
    layer = read_copper(path, "KUPFER")
    assert layer.shape.area == pytest.approx(16e-6)
    assert layer.notes == ("top.dxf: Text and annotation were left out: 1 TEXT.",)
    assert read_outline(path, "edge").area == pytest.approx(100e-6)
    assert [(*h.centre, h.drill) for h in read_holes(path, "vias")] == [(1e-3, 2e-3, 0.3e-3)]
    for name in (None, "top"):
        with pytest.raises(InputError, match="one of 'Edge', 'Kupfer', 'Vias'"):
            read_copper(path, name)


def endless(space):
    space.doc.blocks.new("a").add_blockref("a", (0, 0))
    space.add_blockref("a", (0, 0))


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda space: space.add_lwpolyline([*SQUARE, (0, 0.1)]), r"stops at \(0, 0\) mm, 0.1 mm"),
        (lambda space: space.add_polyface().append_face(SQUARE), "a mesh on the layer"),
        (lambda space: None, "nothing is drawn"),
        (endless, "contains itself"),
    ],
)
def test_what_cannot_be_read_is_named(drawn, draw, message):
    with pytest.raises(InputError, match=message):
        read_copper(drawn(draw))


def test_a_file_that_was_cut_short_is_refused(drawn):
    path = drawn(square)
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(InputError, match="cut short"):
        read_copper(path)


def test_the_built_array_has_its_published_sizes(built_boards):
    path = next(built_boards.glob("array5*/geometry/*.dxf"))
    left, bottom, right, top = read_outline(path, "OUTLINE").bounds
    assert (right - left, top - bottom) == pytest.approx((0.25, 0.10498), abs=1e-5)
    copper = read_copper(path, "TOP").shape
    patches = shapely.get_parts(copper & shapely.box(left, 0, right, top))
    assert sorted(p.bounds[0] for p in patches) == pytest.approx(
        np.arange(-2, 3) * 0.0516 - 0.02085 / 2, abs=1e-5
    )


def test_spaces_may_end_each_line(drawn):
    path = drawn(square)
    path.write_bytes(b"".join(line + b"  \n" for line in path.read_bytes().splitlines()))
    assert read_copper(path).shape.area == pytest.approx(16e-6)
