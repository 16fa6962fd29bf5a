"""What a board house and a buyer need to be told."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from feednet.board import Board, Rules
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.blueprint import Assembly
from feednet.designer.cables import cables
from feednet.designer.multibeam.design import Multibeam
from feednet.handoff.tables import frame, wired
from feednet.handoff.wording import frequency_text, laminate_name
from feednet.network.microstrip import Microstrip
from feednet.network.model import Line, Resistor
from feednet.network.stackup import layers_of
from feednet.parts.entries import Entry, Package

WIDTH_TOLERANCE_SIGMAS = 2
"""The order allows this many of the standard deviations in the project's [tolerance]."""
MOST_REFERENCES = 400
"""In one cell. That is more than the resistors of the largest feed that gets a board."""


def width_tolerance(design: Assembly | Antenna) -> float:
    return max(WIDTH_TOLERANCE_SIGMAS * design.project.tolerance.etch, 10e-6)


def stack_up(design: Assembly | Antenna) -> pd.DataFrame:
    medium = design.medium
    assert isinstance(medium, Microstrip)
    names = {
        "F.Cu": "Top: the feed" + " and patches" * isinstance(design, Antenna),
        "In1.Cu": "Inner 1: solid ground",
        "In2.Cu": "Inner 2: solid ground",
        "B.Cu": "Bottom: solid ground",
    }
    rows: list[dict[str, object]] = [
        {
            "Layer": names.get(layer.name, layer.kind.capitalize()),
            "Material": "copper" if layer.kind == "copper" else laminate_name(design),
            "Thickness (mm)": 1e3 * layer.thickness,
        }
        for layer in layers_of(medium)
    ]
    rows[1] |= {"Design permittivity": medium.permittivity, "Loss tangent": medium.loss_tangent}
    return frame(rows)


def boards_table(design: Assembly | Antenna) -> pd.DataFrame:
    return frame(
        {
            "Board": board.name,
            "Gerber files": f"{'feed' if board.ports[0].node == 'in' else board.name}-gerber.zip",
            "Width (mm)": 1e3 * board.size[0],
            "Height (mm)": 1e3 * board.size[1],
            "Plated vias": len(board.vias),
            "Unplated holes": len(board.holes),
        }
        for board in design.boards
    )


def fabrication_notes(design: Assembly | Antenna) -> Iterator[str]:
    fab, medium, sized = design.project.fab, design.medium, design.circuit_medium
    assert isinstance(medium, Microstrip) and isinstance(sized, Microstrip)
    kind = "antenna" if isinstance(design, Antenna) else "circuit"
    yield (
        f"This is a microstrip {kind} for {frequency_text(design.frequency)}. Use no other "
        "laminate or thickness without asking."
    )
    yield (
        f"The design rules are {1e3 * fab.min_trace:g} mm for a trace and {1e3 * fab.min_gap:g} mm "
        f"for a gap. Hold each width to ±{1e6 * width_tolerance(design):.0f} µm. The copper's "
        "thickness is the finished one, with any plating."
    )
    if isinstance(design, Antenna):
        yield (
            "The patches' lengths set the frequency: hold them as closely as the widths, and keep "
            "solder mask, silk screen, labels and coatings off them. Don't change the outline, "
            "which shapes the pattern."
        )
        if design.lessons.permittivity:
            yield (
                "This is a corrected design, sized for a permittivity of "
                f"{sized.permittivity:.3f}. Order from the maker of the measured board and, if "
                "possible, the same lot of laminate."
            )
    elif design.allowance:
        yield (
            f"This is a corrected design, sized for a permittivity of {sized.permittivity:.3f} and "
            f"for traces that come out {abs(1e6 * sized.etch):.0f} µm "
            f"{'wider' if sized.etch < 0 else 'narrower'} than drawn. Order from the maker of the "
            "measured board, with the same process and, if possible, the same lot of laminate."
        )
    yield (
        "Don't change widths to meet an impedance, and add no thieving, fill or markings near the "
        "lines: their widths and lengths set the beam."
    )
    yield "Leave the top lines bare of solder mask. They are designed in air."
    if stack := medium.four_layers:
        yield (
            f"Use the four-layer stack-up {stack.name}, {1e3 * medium.thickness:.1f} mm in all, or "
            f"one with the same {1e3 * medium.height:g} mm prepreg beneath the top copper."
        )
    assert medium.finish is not None
    yield (
        f"Finish: {medium.finish.label}. The predicted loss is for that, and for foil with a "
        f"roughness of {1e6 * medium.roughness:.2g} µm rms."
    )
    if not design.boards:
        return
    if drills := _drills(design.boards, plated=True):
        yield f"Plated holes are {drills} mm, and all join the ground plane."
    if cutouts := [box for board in design.boards for box in board.cutouts]:
        short, long = sorted(1e3 * each for each in cutouts[0].size)
        yield (
            f"Rout the cut-outs in the outline layer, each {short:g} × {long:g} mm, unplated and "
            "with corners of 0.5 mm radius at most. A flange resistor sits in each, screwed to the "
            "heat sink that carries the board."
        )
    if drills := _drills(design.boards, plated=False):
        yield f"Mounting holes are {drills} mm, not plated."
    yield (
        "Copper meets the edge at each port on purpose: don't pull it back, and put no panel tabs "
        f"there. Elsewhere the top copper stays {1e3 * Rules().edge_clearance:g} mm from the edge."
    )
    yield f"Check that the design ID on the silk screen is this order's: {design.fingerprint}."


def _drills(boards: tuple[Board, ...], *, plated: bool) -> str:
    sizes = {hole.drill for board in boards for hole in (board.vias if plated else board.holes)}
    return " and ".join(f"{1e3 * size:g}" for size in sorted(sizes))


def impedances_table(design: Assembly | Antenna) -> pd.DataFrame:
    """A row for each width, to the micrometre, with the impedance at both ends of its tolerance."""
    medium, allowed = design.circuit_medium, width_tolerance(design)
    assert isinstance(medium, Microstrip)
    widths: dict[float, list[Line]] = defaultdict(list)
    for part, _ in wired(design):
        if isinstance(part, Line) and part.width and part.length:
            widths[round(part.width, 6)].append(part)
    return frame(
        {
            "Impedance (Ω)": lines[0].impedance,
            "Width (mm)": 1e3 * width,
            "Width tolerance (±mm)": 1e3 * allowed,
            "Lowest (Ω)": medium.impedance(width + allowed),
            "Highest (Ω)": medium.impedance(width - allowed),
            "Count": len(lines),
            "Lines": _few([line.name for line in lines], 3),
        }
        for width, lines in sorted(widths.items(), reverse=True)
    )


def purchases(design: Assembly | Antenna) -> pd.DataFrame:
    """The parts, gathered by what is to be bought."""
    components = [part for board in design.boards for part in board.components]
    references = {part.name: part.reference for part in components if part.kind == "resistor"}
    resistors: dict[float, list[str]] = defaultdict(list)
    for part, _ in wired(design):
        if isinstance(part, Resistor):
            resistors[round(part.ohm, 3)].append(references.get(part.name, part.name))
    package = design.package if design.project.substrate else None
    kind = (package.description or package.name) if package else "Resistor, exact value"
    rows = [_purchase(kind, names, ohm, package) for ohm, names in sorted(resistors.items())]
    jacks = [part.reference for part in components if part.kind == "connector"]
    if jacks and (connector := design.connector) and connector.fitted:
        item = connector.description or connector.name
        if not connector.part_number:
            item += f", for a {stack_up(design)['Thickness (mm)'].sum():.2f} mm board"
        rows.append(_purchase(item, jacks, entry=connector))
    if flanges := [part.reference for part in components if part.cutout]:
        watts = sum(max(each) for each in design.dissipation.values())
        item = f"Heat sink under the board, for up to {watts:.0f} W from {', '.join(flanges)}"
        rows.append(_purchase(item, [""]))
    pads_db = design.pads_db if isinstance(design, Multibeam) else ()
    for value in sorted(set(pads_db)):
        item = f"Coaxial attenuator, {value:g} dB, {design.impedance:g} Ω, all of one series"
        rows.append(_purchase(item, [f"OUT{n}" for n, db in enumerate(pads_db, 1) if db == value]))
    listed = cables(design) if isinstance(design, Assembly) else ()
    for item, between_boards in ("column board to row board", True), ("board to element", False):
        if ports := [each.port for each in listed if (each.element is None) == between_boards]:
            rows.append(_purchase(f"Cable, {item}, matched as on the sheet Cables", ports))
    return frame(rows)


def _purchase(
    item: str, names: list[str], ohm: float | None = None, entry: Entry | None = None
) -> dict[str, object]:
    row: dict[str, object] = {
        "Item": item,
        "Value (Ω)": ohm,
        "Quantity": len(names),
        "References": _few(sorted(names, key=_by_number), MOST_REFERENCES),
    }
    if entry:
        by_value = isinstance(entry, Package) and ohm and entry.part_number_for(ohm)
        number = by_value or entry.part_number
        known = {"Maker": entry.maker, "Part number": number, "To be checked": entry.unchecked}
        row |= {key: text for key, text in known.items() if text}
    return row


def _by_number(name: str) -> tuple[int, str]:
    return len(name), name


def _few(names: list[str], most: int) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")
