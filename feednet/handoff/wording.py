"""A design in words and rounded numbers, the same in the report and in the workbook."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from feednet.designer.advice import band_text, pad_gain_loss_db
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.blueprint import Assembly
from feednet.designer.design import Design
from feednet.evaluation.forecast import yield_text
from feednet.network.dividers import FORMS
from feednet.network.model import dividers
from feednet.network.planning import pad_losses_db
from instruments.readers.text import frequency_unit

WHY_EXPECTED_DIFFERS = (
    "This design is corrected: its outputs are set off from the target on purpose, to cancel "
    "errors that the measured build showed and that should come back. “Predicted” is the circuit "
    "alone, without those errors. “Expected” has them in, and is what a build should measure."
)
SIMULATED_CORRECTION = (
    "This design was corrected from a simulated measurement, and allows for errors that a real "
    "board may not have."
)
PERFECT_DB = 100.0
REACHED = (
    "A predicted return loss or null is given as the project's tolerances leave it: no better than "
    "on the median of the simulated boards."
)
PERFECT = f"{PERFECT_DB:g} dB stands for that or more, which only a model reaches."
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def number(value: float | None, decimals: int, sign: str = "") -> str:
    """With a true minus sign, and never a negative zero."""
    if value is None or not np.isfinite(value):
        return "–"
    rounded = round(value, decimals) + 0.0
    return f"{rounded:{sign if rounded else ''}.{decimals}f}".replace("-", "−")


def frequency_text(hertz: float, digits: int = 6) -> str:
    unit, scale = frequency_unit(hertz)
    return f"{hertz / scale:.{digits}g} {unit}"


def array_text(design: Assembly | Antenna) -> str:
    array = design.taper.array
    count = "{} × {}".format(*array.shape) if array.is_planar else f"{array.size}"
    steps = [np.diff(axis) for axis in array.axes_wl if len(axis) > 1]
    if any(np.ptp(step) > 1e-6 for step in steps):
        return f"{count} elements, unequally spaced"
    pitch = " × ".join(dict.fromkeys(f"{step[0]:.3g}" for step in steps))
    return f"{count} elements, {pitch} λ apart"


def taper_text(design: Assembly | Antenna) -> str:
    def shown(value: object) -> str:
        if isinstance(value, list | tuple):
            return (
                f"[{', '.join(map(shown, value))}]" if len(value) <= 4 else f"({len(value)} values)"
            )
        if isinstance(value, dict):
            return f"({', '.join(f'{key} {shown(each)}' for key, each in value.items())})"
        return f"{value:g}" if isinstance(value, float) else str(value)

    keys = design.project.taper.model_dump(exclude_defaults=True, exclude={"method"})
    if "steer" in keys and not design.taper.array.is_planar:
        keys["steer"] = np.ravel(keys["steer"]).tolist()[0]
    return ", ".join([design.taper.method, *(f"{key} {shown(each)}" for key, each in keys.items())])


def laminate_name(design: Assembly | Antenna) -> str:
    substrate = design.project.substrate
    assert substrate is not None
    return substrate.material or f"laminate of εr {design.project.laminate.permittivity:g}"


def medium_text(design: Assembly | Antenna) -> str:
    if not (substrate := design.project.substrate):
        return "ideal lines"
    return f"{substrate.height * 1e3:.4g} mm {laminate_name(design)}"


def dividers_text(design: Design) -> str:
    counts = Counter(FORMS[each.form].label for each in dividers(design.feed.root))
    text = " and ".join(f"{count} {form}" for form, count in counts.items()) or "none"
    return text + (f", in {design.sections} sections" if design.sections > 1 else "")


def description(design: Design) -> Iterator[tuple[str, str]]:
    project = design.project
    band = f", band {band_text(project.band)}" if project.band else ""
    yield "Frequency", frequency_text(design.frequency) + band
    yield "Array", f"{array_text(design)}; element pattern {design.taper.array.element.name}"
    yield "Taper", taper_text(design)
    yield "Dividers", f"{dividers_text(design)}; {design.impedance:g} Ω ports"
    yield "Lines", ("microstrip on " if project.substrate else "") + medium_text(design)
    if len(design.boards) == 1:
        yield "Board", "{:.1f} × {:.1f} mm".format(*(1e3 * side for side in design.boards[0].size))
    elif design.boards:
        yield "Boards", f"a column board and {len(design.boards) - 1} row boards"
    if pads := pad_losses_db(design.feed):
        cost = f"costing {pad_gain_loss_db(design):.2f} dB of gain"
        yield (
            "Attenuators",
            f"on {len(pads)} of the outputs, up to {max(pads.values()):.1f} dB, {cost}",
        )
    yield "Yield", yield_text(design)
    if design.tuned_in:
        yield "Tuned", f"on simulated data, from {design.tuned_in}"
    if design.allowance:
        yield "Corrects", f"design {design.allowance.corrects}"


def true_minus(text: str) -> str:
    """A line may break after a hyphen, and so part a number from its sign."""
    return re.sub(r"(?<![^\s(])-(?=\d)", "−", text)
