"""Design many boards, read each one's Gerber and drill files back with gerbonara, and check them.

    python benchmarks/gerber_readback.py [--quick]

The copper, outline and holes that are checked come from the files alone. They must pass the rule
check and equal the drawn copper, and a line must leave the board at each port of design.json and
nowhere else. The outputs must be at the elements' positions unless the design lists cables.
"""

import itertools
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from gerbonara import ExcellonFile, GerberFile
from gerbonara.utils import MM

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from feednet.api.sources import load_design
from feednet.board.checks import check_rules
from feednet.board.export import export_boards
from feednet.board.geometry import Board, Copper, Hole
from feednet.board.rules import Rules
from feednet.designer.cables import cables
from feednet.designer.design import Design

COUNTS = (*range(2, 18), 24, 32)
LAMINATES = {2.45: ("FR4", 1.6), 5.8: ("RO4003C", 0.508), 10: ("RO4003C", 0.508)}
TOLERANCE = 1e-6


def design_of(count: int, gigahertz: float, divider: str) -> Design:
    material, height_mm = LAMINATES[gigahertz]
    return load_design(
        {
            "name": f"{divider}-{count}",
            "frequency": f"{gigahertz} GHz",
            "array": {"elements": count},
            "taper": {"method": "chebyshev", "sidelobe": 25},
            "feed": {"divider": divider},
            "substrate": {"material": material, "height": f"{height_mm} mm"},
        }
    )


def export(design: Design, folder: Path, **changes) -> list[Path]:
    rules = Rules(connector=design.connector)
    options = {"name": design.name, "fingerprint": design.fingerprint, "rules": rules, **changes}
    return export_boards(design.boards, folder, medium=design.medium, **options)


def read(kind, path: Path) -> list:
    """gerbonara only warns of a file that is broken."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        objects = kind.from_string(path.read_text("ascii")).objects
    assert all(item.unit == MM for item in objects)
    return objects


def read_regions(path: Path) -> list[shapely.Polygon]:
    regions = read(GerberFile, path)
    assert all(region.polarity_dark for region in regions)
    return [shapely.Polygon(np.multiply(region.outline, 1e-3)) for region in regions]


def read_holes(path: Path, land: float) -> tuple[Hole, ...]:
    return tuple(
        Hole((hit.x * 1e-3, hit.y * 1e-3), hit.aperture.diameter * 1e-3, land)
        for hit in read(ExcellonFile, path)
    )


def read_board(folder: Path, drawn: Board) -> Board:
    """`drawn` with its geometry replaced by the files'. Copper takes the net of a pad on it."""
    pads = [pad for part in drawn.components for pad in part.pads]
    centres = shapely.points(np.reshape([pad.centre for pad in pads], (-1, 2)))
    copper = []
    for region in read_regions(folder / "feed-F_Cu.gbr"):
        nets = [pad.net for pad, on in zip(pads, region.contains(centres), strict=True) if on]
        copper.append(Copper("a region", nets[0] if nets else "stray", region.exterior.coords[:-1]))
    edges = read(GerberFile, folder / "feed-Edge_Cuts.gbr")
    # Any other contour is the opening for a flange resistor.
    lines = shapely.linestrings([((edge.x1, edge.y1), (edge.x2, edge.y2)) for edge in edges])
    outline = shapely.build_area(shapely.multilinestrings(lines)).exterior
    return replace(
        drawn,
        copper=tuple(copper),
        outline=tuple((x * 1e-3, y * 1e-3) for x, y in outline.coords[:-1]),
        vias=read_holes(folder / "feed-PTH.drl", 0.0),
        holes=read_holes(folder / "feed-NPTH.drl", 2 * Rules().mounting_drill),
    )


def faults(design: Design, folder: Path) -> list[str]:
    (drawn,) = design.boards
    board = read_board(folder, drawn)
    found = [str(violation) for violation in check_rules(board, Rules())]

    copper, wanted = (
        shapely.union_all([shapely.Polygon(piece.points).buffer(1e-8) for piece in each.copper])
        for each in (board, drawn)
    )
    if not (copper.buffer(TOLERANCE).covers(wanted) and wanted.buffer(TOLERANCE).covers(copper)):
        found.append("the copper is not as drawn")
    if (len(board.vias), len(board.holes)) != (len(drawn.vias), len(drawn.holes)):
        found.append("holes are missing")

    ends = shapely.get_parts(shapely.line_merge(copper & shapely.LinearRing(board.outline)))
    seen = np.array([(end.centroid.x, end.centroid.y, end.length) for end in ends])
    width = design.medium.width(design.impedance)
    ports = [(p["x_mm"] * 1e-3, p["y_mm"] * 1e-3, width) for p in design.to_json()["ports"]]
    misses = np.abs(seen.reshape(-1, 1, 3) - ports).max(axis=2)
    if len(seen) != len(ports) or misses.min(axis=0).max() > TOLERANCE:
        found.append("the lines don't leave the board at the ports")
    elif len(ports) > 1 and not cables(design):
        elements = np.asarray(design.to_json()["taper"]["positions_wl"]) * design.project.wavelength
        if np.ptp(seen[misses.argmin(axis=0)][1:, 0] - elements) > TOLERANCE:
            found.append("the outputs are not at the elements' positions")
    return found


def main() -> int:
    counts = (2, 5, 8) if "--quick" in sys.argv else COUNTS
    cases = list(itertools.product(("wilkinson", "tee"), LAMINATES, counts))
    failed, cabled, slowest = 0, 0, 0.0
    for divider, gigahertz, count in cases:
        design = design_of(count, gigahertz, divider)
        with tempfile.TemporaryDirectory() as folder:
            started = time.process_time()
            export(design, Path(folder))
            seconds = time.process_time() - started
            found = faults(design, Path(folder)) if design.boards else [str(design.board_problem)]
        failed, cabled = failed + bool(found), cabled + bool(cables(design))
        slowest = max(slowest, seconds)
        outcome = "; ".join(found) or ("pass, on cables" if cables(design) else "pass")
        print(f"{divider:9} {gigahertz:5} GHz {count:3}  {seconds:.2f} s  {outcome}", flush=True)
    print(
        f"{len(cases) - failed} of {len(cases)} boards pass, and {cabled} are on cables. "
        f"The slowest export took {slowest:.1f} s."
    )
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
