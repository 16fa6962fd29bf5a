"""Copper, an outline or holes from a Gerber, DXF or Excellon file, in metres."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from feednet.board.geometry import Hole
from feednet.board.imports.dxf import BINARY_MARK, read_dxf
from feednet.board.imports.excellon import read_excellon
from feednet.board.imports.gerber import read_gerber
from feednet.board.imports.shapes import JOIN_MM, SAG_MM, Drawing, enclosed
from instruments.errors import InputError
from instruments.readers.text import decode, read_bytes, shown

SIZES_MM = (0.5, 2000.0)
"""A board outside these was read in the wrong unit."""
LONGEST_FILE = 30_000_000
_ARTWORK = ("Copper", "Solder", "Paste", "Legend")


@dataclass(frozen=True)
class Layer:
    shape: BaseGeometry
    """A polygon for each connected piece, in the file's own coordinates."""
    design_id: str | None
    """If feednet wrote the file."""
    notes: tuple[str, ...]
    """What was left out, or read in one of two possible ways."""


def read_copper(path: Path, layer: str | None = None, unit: float | None = None) -> Layer:
    """`layer` and `unit`, in metres, are for a DXF."""
    kind, drawing = _read(path, layer, unit, "layer")
    purpose = drawing.function.split(",")
    if kind == "Excellon" or purpose[0].lower() not in ("", "copper", "other"):
        what = shown(drawing.function) if drawing.function else "a drill file"
        raise InputError(f"{path} says that it is {what}. Name the file of the top copper.")
    if "Negative" in purpose:
        raise InputError(f"{path} is a negative image, which isn't supported. Plot it positive.")
    shape, notes = drawing.areas, drawing.notes
    if kind == "DXF":
        inside, holes = _enclosed(path, drawing)
        shape = shape.union(inside)
        if holes:
            notes.append(f"Contours that lie inside another were read as holes: {holes}.")
    if "Bot" in purpose:
        notes.append("It says that it is the bottom copper.")
    shape = _in_metres(_healed(shape), path, kind)
    return Layer(shape, drawing.design_id, tuple(f"{path.name}: {note}" for note in notes))


def read_outline(path: Path, layer: str | None = None, unit: float | None = None) -> BaseGeometry:
    """The board, less its cut-outs: the middle of the pen's line, or else what is filled."""
    kind, drawing = _read(path, layer, unit, "outline_layer")
    if drawing.function.startswith(_ARTWORK):
        raise InputError(
            f"{path} says that it is {shown(drawing.function)}. Name the file of the board's edge."
        )
    shape = _enclosed(path, drawing)[0] if drawing.strokes else drawing.areas
    return _in_metres(shape.simplify(SAG_MM / 10), path, kind)


def read_holes(path: Path, layer: str | None = None, unit: float | None = None) -> list[Hole]:
    """The plated holes of a drill file, or the circles of a drawing."""
    _, drawing = _read(path, layer, unit, "drill_layer")
    if drawing.function.startswith((*_ARTWORK, "Profile")):
        raise InputError(f"{path} says that it is {shown(drawing.function)}. Name the drill file.")
    circles = [] if drawing.function.startswith("NonPlated") else drawing.circles
    return [Hole((x / 1e3, y / 1e3), size / 1e3, size / 1e3) for x, y, size in circles]


def _read(path: Path, layer: str | None, unit: float | None, key: str) -> tuple[str, Drawing]:
    """The content tells the format, since each tool has its own endings for the names."""
    data = read_bytes(path)
    if len(data) > LONGEST_FILE:
        raise InputError(f"{path} is longer than the limit of {LONGEST_FILE:,} bytes.")
    if data.startswith(b"PK\x03\x04"):
        raise InputError(f"{path} is a zip archive. Unpack it, and name one layer's file.")
    if re.match(rb"AC10\d\d", data):
        raise InputError(f"{path} is a DWG drawing, which isn't supported. Save it as DXF.")
    if data.startswith(b"(kicad_pcb"):
        raise InputError(f"{path} is a KiCad board. Plot its layers as Gerber, and name those.")
    text = "" if data.startswith(BINARY_MARK) else decode(data, path)
    if data.startswith(BINARY_MARK) or re.search(r"^ *0 *\nSECTION *$", text[:20_000], re.M):
        return "DXF", read_dxf(path, data, layer, unit and unit * 1e3, key)
    if re.search(r"^ *(M48|T\d+(F\d+)?(S\d+)?C[\d.]+) *$", text, re.M):
        return "Excellon", read_excellon(text, path)
    if re.search(r"%\s*FS|D0?[123]\*", text):
        return "Gerber", read_gerber(text, path)
    raise InputError(
        f"{path} is not a Gerber, DXF or Excellon file. Plot or export the layer as one of those."
    )


def _enclosed(path: Path, drawing: Drawing) -> tuple[BaseGeometry, int]:
    try:
        return enclosed(drawing.strokes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _healed(shape: BaseGeometry) -> BaseGeometry:
    """Without the cracks that rounding leaves between pieces that abut. No etching makes them."""
    swollen = shape.simplify(SAG_MM / 10).buffer(JOIN_MM / 2, join_style="mitre")
    return swollen.buffer(-JOIN_MM / 2, join_style="mitre").simplify(SAG_MM / 10)


def _in_metres(shape: BaseGeometry, path: Path, kind: str) -> BaseGeometry:
    if not shape.area > 0:
        raise InputError(f"{path} has nothing drawn that has an area. Is it the right layer?")
    size = np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0)
    if not SIZES_MM[0] <= size.max() <= SIZES_MM[1]:
        hint = 'Add units = "mm", or "in", "mil" or "um".' if kind == "DXF" else "Plot it again."
        raise InputError(
            f"{path} measures {size[0]:.4g} by {size[1]:.4g} mm, so its unit must be wrong. {hint}"
        )
    return shapely.transform(shape, lambda points: points / 1e3)
