"""Readings at one frequency: the acceptance sheet, a typed table, a list of complex numbers."""

import re
from dataclasses import replace

import numpy as np

from instruments.questions import Question, ask, offer
from instruments.readers import limits
from instruments.readers.options import ReadOptions
from instruments.readers.sparameters.sweep import Sweep, Term, with_doubts
from instruments.readers.tables import units
from instruments.readers.tables.columns import Account, named_frequency
from instruments.readers.tables.headers import labelled, stated_frequency
from instruments.readers.tables.rows import Sheet, quantity
from instruments.readers.tables.table import DELAY, ELEMENT, FREQUENCY, PHASE, Table
from instruments.readers.text import hertz, shown
from synthesis.types import Complexes

_GAIN = r"\b(gain|s21|level|transmission|magnitude|mag|amplitude|power|loss|il|attenuation|db)\b"
_NOT_A_READING = r"\b(target|limits?|error|min|max|predicted|return|s11|s22|tolerance)\b"


def is_complex_list(table: Table) -> bool:
    texts = table.texts(0).values()
    return not table.names and any(re.search(r"\d[ij]\)?$", text) for text in texts)


def from_complex_list(table: Table, options: ReadOptions) -> Sweep:
    limits.check(len(table.rows), limits.ELEMENTS, "elements", table.sheet.path)
    if table.values.shape[1] > 1:
        raise table.error("a list of complex numbers must have one to a line, for each output.")
    values = table.complexes(0)
    offer(Question("file_frequency"))
    if options.file_frequency is None:
        raise ask(
            "file_frequency",
            table.error(f"it lists {len(values)} complex numbers but no frequency."),
            "If they are the transmissions to the outputs, say at which with `file_frequency`.",
        )
    note = f"{table.sheet.path.name}: read column 1 as the complex transmission."
    return replace(_sweep(table, options.file_frequency, values, {}), notes=(note,))


def from_readings(
    table: Table, elements: int | None, frequency_hz: float, options: ReadOptions
) -> Sweep:
    """A row for each element. With `elements` None, the rows are outputs in their order."""
    sheet = table.sheet
    notes = [row for row in sheet.rows if row.texts]
    account = Account(table)
    account.frequency_hz = _frequency(account)
    values = _transmissions(account, options)
    if elements is None:
        values = values[account.element_order()]
    else:
        values = _by_element(account, values, elements)
    if account.frequency_hz is None:
        offer(Question("file_frequency"))
    frequency = account.frequency_hz or options.file_frequency
    account.check_measurement()
    # The acceptance sheet's other columns are its own targets, limits and working.
    own = _is_acceptance(sheet) and all(
        table.find(f"^{word} (gain|s21)") for word in ("target", "measured")
    )
    remarks = account.remarks(expected=range(len(table.names)) if own else ())
    # A sheet shows the frequency with few digits.
    rounded = frequency is None or abs(frequency / frequency_hz - 1) < 1e-4
    sweep = _sweep(table, frequency_hz if rounded else frequency or 0, values, _reflection(sheet))
    if frequency is None:
        sweep = sweep.warn(f"it states no frequency, so {hertz(frequency_hz)} is assumed.")
    fingerprint = labelled(notes, r"^((design )?fingerprint|design id)$")
    return replace(
        sweep,
        simulated=account.computed,
        warnings=(*sweep.warnings, *remarks.warnings),
        notes=tuple(remarks.notes),
        fingerprint=(fingerprint[1] or None) if fingerprint else None,
        # The table has no row for the input.
        port_names={1: ""} | {port: f"reading {port - 1}" for port in sweep.ports[1:]},
    )


def _is_acceptance(sheet: Sheet) -> bool:
    """A feed with several inputs has one for each, with the beam's name after a comma."""
    return (sheet.name or "").partition(",")[0] == "Acceptance"


def _sweep(
    table: Table, frequency: float, values: Complexes, terms: dict[Term, Complexes]
) -> Sweep:
    for port, value in enumerate(values, 2):
        if not np.isnan(value):
            terms[port, 1] = np.array([value])
    return with_doubts(
        Sweep(
            path=table.sheet.path,
            frequency_hz=np.array([frequency]),
            ports=tuple(range(1, len(values) + 2)),
            terms=terms,
        )
    )


def _reading(table: Table, pattern: str, without: str, what: str) -> int | None:
    columns = [column for column in table.find(pattern, without) if column not in table.find(DELAY)]
    measured = table.find(r"\bmeas")
    return table.only([c for c in columns if c in measured] or columns, what)


def _transmissions(account: Account, options: ReadOptions) -> Complexes:
    table = account.table
    phases = rf"{PHASE}|\b(angle|lag|deg|degrees|rad)\b|°"
    gain = _reading(table, _GAIN, f"{_NOT_A_READING}|{phases}", "measured gain")
    phase = _reading(table, phases, _NOT_A_READING, "measured phase")
    if gain is None:
        raise table.lacks("gains", "'Gain (dB)'")
    if phase is None:
        raise table.lacks("phases", "'Phase (deg)': with no phase, a feed's beam is unknown")
    remedy = "Add (dB) to its name, or give `level_unit`."
    kind = table.measured_kind(gain, options.level_unit, remedy)
    account.frequency_hz = (
        account.frequency_hz
        or named_frequency(table.name(gain))
        or named_frequency(table.name(phase))
    )
    levels = account.levels(gain, kind, "the transmission", blanks=True)
    if kind == "amplitude":
        table.refuse(levels < 0, gain, "is negative. If it is dB, add (dB) to the header.")
    degrees = account.phases(phase, blanks=True)
    table.refuse(np.isnan(levels) & ~np.isnan(degrees), gain, "holds no number. Fill it in.")
    table.refuse(np.isnan(degrees) & ~np.isnan(levels), phase, "holds no number. Fill it in.")
    if np.isnan(levels).all():
        raise table.error(
            f"it holds no readings yet. Type them into {table.label(gain)} and "
            f"{table.label(phase)}, and save it."
        )
    return units.phasors(degrees, units.to_amplitude(levels, kind))


def _by_element(account: Account, values: Complexes, elements: int) -> Complexes:
    table = account.table
    columns = table.find(ELEMENT)
    named = [column for column in columns if column in table.find("^el")]
    if not named:
        return values[account.element_order()]
    account.take(named[0], None, "the element's number")
    numbers = table.element_numbers(named[0])
    if len(numbers) == elements and numbers.max() == elements - 1:
        numbers = numbers + 1
    table.refuse(
        (numbers < 1) | (numbers > elements),
        named[0],
        f"is not one of the array's elements, 1 to {elements}. Check that the sheet is this "
        "design's.",
    )
    placed = np.full(elements, complex(np.nan, np.nan))
    placed[numbers - 1] = values
    return placed


def _frequency(account: Account) -> float | None:
    table = account.table
    column = table.only(table.find(FREQUENCY), "frequency")
    if column is None:
        return stated_frequency(table.sheet.rows)
    frequencies = account.frequencies(column)
    table.refuse(
        frequencies != frequencies[0], column, "differs from the first. Keep one frequency."
    )
    return float(frequencies[0])


def _reflection(sheet: Sheet) -> dict[Term, Complexes]:
    """Only the cell right beside the label: a limit or a verdict may stand further along."""
    for row in sheet.rows:
        for column, text in row.texts.items():
            label = units.spaced(text)
            if not re.fullmatch(r"(measured )?(input )?return loss( db)?", label):
                continue
            if not label.startswith("measured") and _is_acceptance(sheet):
                continue
            cell = [*row.cells(), ""][column + 1]
            found = quantity(cell)
            if found and found[1] in ("", "db"):
                # Analysers show it as a negative S11, and no phase is known.
                return {(1, 1): np.array([10 ** (-abs(found[0]) / 20)], dtype=complex)}
            if cell and label.startswith("measured"):
                raise sheet.error(f"the return loss {shown(cell)} is not a number.", row.line)
    return {}
