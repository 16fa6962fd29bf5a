"""The sheet Cables."""

import pandas as pd

from feednet.designer import cables
from feednet.designer.blueprint import Assembly
from feednet.handoff.tables import frame
from feednet.handoff.wording import frequency_text


def cables_table(design: Assembly) -> pd.DataFrame:
    references = {
        (board.name, part.name): f" ({part.reference})"
        for board in design.boards
        for part in board.components
        if part.kind == "connector"
    }
    match_deg = cables.match(design)[1]
    return frame(
        {
            "From": cable.port.upper() + references.get((cable.board, cable.port), ""),
            "To": f"Element {cable.element}" if cable.element else f"Board {cable.port}",
            "Least length (mm)": 1e3 * cable.reach,
            "Extra lag (°)": 360 * design.frequency * cable.delay,
            "Length to order (mm)": 1e3 * cable.length,
            "Match, ± (°)": match_deg,
            "Match, ± (mm)": 1e3 * cables.length_of(match_deg / 360 / design.frequency),
        }
        for cable in cables.cables(design)
    )


def cables_note(design: Assembly) -> str:
    lengths = "The cables to the elements are all of one length, and so are any between boards."
    if design.cable_delays:
        lengths = (
            "The cables' lengths set the beam's phases, so mark each one: the board's own outputs "
            "are in phase. For another type of cable, keep the extra lags."
        )
    return (
        f"{lengths} Order them as a set of one type, of {design.impedance:g} Ω, matched at "
        f"{frequency_text(design.frequency)} in phase as listed and in loss to "
        f"±{cables.match(design)[0]:.2f} dB, which is a third of the limits. Lengths are for solid "
        f"PTFE, with a velocity factor of {cables.VELOCITY_FACTOR}. The least length is the "
        "straight distance from a board that lies behind the middle of the array, and "
        f"{1e3 * cables.ALLOWANCE:g} mm for bends; any more may be added to all alike. The "
        "prediction leaves out the cables' loss."
    )
