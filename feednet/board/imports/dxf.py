"""One layer of a DXF drawing, through ezdxf."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from feednet.board.imports.shapes import JOIN_MM, SAG_MM, Budget, Drawing, filled
from instruments.errors import InputError
from instruments.readers.text import decode, encoding_remark, listed, shown
from synthesis.types import Reals

BINARY_MARK = b"AutoCAD Binary DXF"
_UNITS_MM = {1: 25.4, 2: 304.8, 4: 1.0, 5: 10.0, 6: 1e3, 8: 25.4e-6, 9: 0.0254, 12: 1e-6, 13: 1e-3}
"""By the code in $INSUNITS."""
_LETTERING = {"TEXT", "MTEXT", "ATTRIB", "ATTDEF"}
_ANNOTATION = {"DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "POINT", "XLINE", "RAY"}
_DEEPEST_BLOCK = 20

Placed = tuple[str, Any, Any]
"""A layer, an entity, and the matrix that takes it to millimetres on the board."""


def read_dxf(
    path: Path, data: bytes, layer: str | None, unit_mm: float | None, key: str
) -> Drawing:
    """`key` is the name under which the user gives the layer."""
    from ezdxf.math import Matrix44

    try:
        document = _document(path, data)
        # ezdxf gives a drawing without a header one in metres.
        stated = (
            document.header.get("$INSUNITS", 0) if b"$INSUNITS" in data.replace(b"\0", b"") else 0
        )
        if not (unit_mm := unit_mm or _UNITS_MM.get(stated)):
            raise InputError('it doesn\'t say its unit. Add units = "mm", or "in", "mil" or "um".')
        budget = Budget()
        entities = list(_placed(document.modelspace(), Matrix44.scale(unit_mm), ("0",), budget))
        drawing = _drawing(_on_layer(entities, layer, key), budget)
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    # ezdxf raises errors of many kinds for a damaged file.
    except Exception as error:
        raise InputError(
            f"{path} is damaged or cut short: {shown(error)}. Export it again as DXF."
        ) from error
    drawing.design_id = document.header.custom_vars.get("Fingerprint")
    return drawing


def _document(path: Path, data: bytes) -> Any:
    from ezdxf.filemanagement import read, readfile

    # A file that isn't Unicode names its own code page.
    if data.startswith(BINARY_MARK) or encoding_remark(data):
        return readfile(path)
    lines = decode(data, path).lstrip("\n").split("\n")
    # ezdxf takes a space at the end of a line for part of the name.
    return read(io.StringIO("\n".join(line.rstrip() for line in lines)))


def _placed(
    entities: Iterable[Any], matrix: Any, parents: tuple[str, ...], budget: Budget
) -> Iterator[Placed]:
    """With blocks opened. What lies on layer 0 of a block takes the layer of its insertion."""
    if len(parents) > _DEEPEST_BLOCK:
        raise InputError("a block contains itself. Explode the blocks.")
    for entity in entities:
        budget.spend(10)
        known = entity.dxf.is_supported("layer")
        layer = entity.dxf.layer if known else entity.graphic_properties().get("layer", "0")
        layer = parents[-1] if layer == "0" else layer
        if entity.dxftype() != "INSERT":
            if not (known and entity.dxf.invisible):
                yield layer, entity, matrix
            continue
        block = entity.block()
        if block is None or block.block.is_xref:
            raise InputError(f"the block {shown(entity.dxf.name)} is in another file. Bind it.")
        budget.spend(10 * entity.mcount)
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            yield from _placed(block, copy.matrix44() * matrix, (*parents, layer), budget)


def _on_layer(entities: list[Placed], layer: str | None, key: str) -> list[Placed]:
    drawn = [name for name, each, _ in entities if each.dxftype() not in _LETTERING | _ANNOTATION]
    names = {name.casefold(): name for name in sorted(drawn)}
    if not names:
        raise InputError("nothing is drawn in its model space.")
    choices = listed(map(shown, names.values()), 20)
    if layer is None and len(names) > 1:
        raise InputError(f"it has several layers. Set {key} to one of {choices}.")
    wanted = next(iter(names)) if layer is None else layer.strip().casefold()
    if wanted not in names:
        raise InputError(
            f"nothing is drawn on layer {shown(layer)}. Set {key} to one of {choices}."
        )
    return [each for each in entities if each[0].casefold() == wanted]


def _drawing(entities: list[Placed], budget: Budget) -> Drawing:
    drawing, areas, left_out = Drawing(shapely.Polygon()), [], Counter[str]()
    for _, entity, matrix in entities:
        kind = entity.dxftype()
        if kind in _LETTERING | _ANNOTATION:
            left_out[kind] += 1
            continue
        scale = max(matrix.ux.magnitude, matrix.uy.magnitude)
        shape = _shape(entity, SAG_MM / scale)
        budget.spend(shapely.get_num_coordinates(shape))
        shape = _moved(shape, matrix)
        if isinstance(shape, shapely.LineString):
            drawing.strokes += [shapely.get_coordinates(shape)] * (not shape.is_empty)
        else:
            areas.append(shape)
        if kind == "CIRCLE":
            centre = matrix.transform(entity.ocs().to_wcs(entity.dxf.center))
            drawing.circles.append((centre.x, centre.y, 2 * abs(entity.dxf.radius) * scale))
    drawing.areas = shapely.union_all([drawing.areas, *areas])
    if areas and drawing.strokes:
        # A hatch's own boundary is often drawn too, and must not fill its holes.
        edges = drawing.areas.boundary.buffer(2 * JOIN_MM)
        shapely.prepare(edges)
        drawing.strokes = [p for p in drawing.strokes if not edges.covers(shapely.LineString(p))]
    if left_out:
        counts = listed(f"{count} {kind}" for kind, count in left_out.items())
        drawing.notes.append(f"Text and annotation were left out: {counts}.")
    return drawing


def _moved(shape: BaseGeometry, matrix: Any) -> BaseGeometry:
    rows = np.array(list(matrix.rows()))
    return shapely.transform(shape, lambda points: points @ rows[:2, :2] + rows[3, :2])


def _shape(entity: Any, sag: float) -> BaseGeometry:
    """A line if the entity has no width, and else an area."""
    from ezdxf.path import from_hatch, make_path

    kind = entity.dxftype()
    if kind in ("ARC", "CIRCLE", "ELLIPSE", "SPLINE"):
        return _line(entity.flattening(sag))
    if kind == "LINE":
        return _line([entity.dxf.start, entity.dxf.end])
    if kind in ("SOLID", "TRACE", "3DFACE"):
        return filled(_flat(entity.wcs_vertices()))
    if kind in ("HATCH", "MPOLYGON"):
        loops = [filled(_flat(loop.flattening(sag))) for loop in from_hatch(entity)]
        return reduce(shapely.symmetric_difference, loops, shapely.Polygon())
    if kind == "LWPOLYLINE" or (kind == "POLYLINE" and entity.is_2d_polyline):
        return _wide(entity) if entity.has_width else _line(make_path(entity).flattening(sag))
    if kind == "POLYLINE" and entity.is_3d_polyline:
        return _line(make_path(entity).flattening(sag))
    raise InputError(
        f"{'a mesh' if kind == 'POLYLINE' else kind} on the layer isn't supported. Explode it "
        "into polylines, or move it to another layer."
    )


def _wide(polyline: Any) -> BaseGeometry:
    from ezdxf.render.trace import TraceBuilder

    faces = TraceBuilder.from_polyline(polyline, segments=256).faces()
    on_board = polyline.ocs().points_to_wcs
    return shapely.union_all([filled(_flat(on_board(face))) for face in faces])


def _flat(vertices: Iterable[Any]) -> Reals:
    points = np.array([(vertex.x, vertex.y) for vertex in vertices]).reshape(-1, 2)
    if not np.isfinite(points).all():
        raise ValueError("a coordinate isn't a number")
    return points


def _line(vertices: Iterable[Any]) -> BaseGeometry:
    points = _flat(vertices)
    return shapely.LineString(points if len(points) > 1 else None)
