"""The measurement of a feed with several inputs: its whole matrix, or its acceptance sheets."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from instruments.errors import InputError
from instruments.measurement.data import FeedData, MultibeamData
from instruments.readers.options import ReadOptions
from instruments.readers.sparameters.join import join
from instruments.readers.sparameters.network import known_network
from instruments.readers.sparameters.readings import from_readings
from instruments.readers.sparameters.sweep import Sweep, with_doubts
from instruments.readers.sparameters.traces import has_label, sweep_from
from instruments.readers.tables.headers import all_tables
from instruments.readers.tables.rows import Sheet, as_sheets, load, quantity
from instruments.readers.tables.table import ELEMENT, FREQUENCY
from instruments.readers.text import naming_encoding, shown
from synthesis.types import Complexes, Reals

ISOLATION_LABEL = "Measured isolation, input {} (dB)"
MOST_AMONG_OUTPUTS = 0.3
"""Of an output's power. That of a plain tee passes a quarter to its neighbour."""


def acceptance_sheet(beam: str) -> str:
    return f"Acceptance, {beam}"


def read_matrix(path: Path, ports: int, impedance: float) -> Sweep | None:
    """None unless the file holds the S-parameters of that many ports."""
    with naming_encoding(path):
        content = load(path)
        found = known_network(path, content, impedance) if isinstance(content, str) else None
        if found is None:
            try:
                found = all_tables(as_sheets(path, content), FREQUENCY)
            except InputError:
                return None
            if not any(map(has_label, found[0].names)):
                return None
        sweep = found if isinstance(found, Sweep) else sweep_from(found, impedance)
    return sweep if len(sweep.ports) == ports else None


def of_matrix(
    sweep: Sweep,
    inputs: int,
    elements: int,
    frequency_hz: float,
    ports: Sequence[int | None] | None,
) -> MultibeamData:
    """The first ports are the inputs. `ports` names the element behind each of the others."""
    own, outputs = sweep.ports[:inputs], sweep.ports[inputs:]
    beams: list[FeedData | None] = []
    for port in own:
        kept = (port, *outputs)
        terms = {term: each for term, each in sweep.terms.items() if set(term) <= set(kept)}
        if not any(port in term and term[0] != term[1] for term in terms):
            beams.append(None)
            continue
        part = with_doubts(replace(sweep, ports=kept, terms=terms))
        beams.append(join([part], elements, frequency_hz, ports, port))
    isolation = {
        (first + 1, second + 1): (sweep.frequency_hz, sweep.terms[term])
        for first, second in combinations(range(inputs), 2)
        for term in ((own[first], own[second]), (own[second], own[first]))
        if term in sweep.terms
    }
    _refuse_other_order(sweep, inputs, frequency_hz)
    return MultibeamData(beams=tuple(beams), isolation=isolation, simulated=sweep.simulated)


def _refuse_other_order(sweep: Sweep, inputs: int, frequency_hz: float) -> None:
    """An input passes nearly all its power to the outputs, and an output little to the others."""
    s = sweep.matrix()[abs(sweep.frequency_hz - frequency_hz).argmin()]
    power = np.nan_to_num(np.fmax(abs(s), abs(s.T)) ** 2) * (1 - np.eye(len(s)))
    to_outputs = power[:, inputs:].sum(axis=1)
    if to_outputs[inputs:].max() > max(MOST_AMONG_OUTPUTS, to_outputs[:inputs].min()):
        raise InputError(
            f"{sweep.path}: its first {inputs} ports don't behave as the inputs, since another "
            "port feeds the rest. Save the file with the inputs first, and then the outputs."
        )


def read_acceptance(
    path: Path, beams: Sequence[str], elements: int, frequency_hz: float, options: ReadOptions
) -> MultibeamData | None:
    """None for a workbook without such sheets. A sheet that is left empty isn't measured."""
    sheets = {(each.name or "").lower(): each for each in as_sheets(path, load(path))}
    own = [sheets.get(acceptance_sheet(name).lower()) for name in beams]
    if not any(own):
        return None
    readings: list[FeedData | None] = []
    isolation: dict[tuple[int, int], tuple[Reals, Complexes]] = {}
    for number, sheet in enumerate(own, 1):
        readings.append(_readings(sheet, elements, frequency_hz, options) if sheet else None)
        for other, level in _isolations(sheet).items() if sheet else ():
            isolation[number, other] = np.array([frequency_hz]), np.array([level], complex)
    if not any(readings):
        raise InputError(
            f"{path} holds no readings yet. Type them into the shaded cells of each Acceptance "
            "sheet, and save it."
        )
    return MultibeamData(beams=tuple(readings), isolation=isolation)


def _readings(
    sheet: Sheet, elements: int, frequency_hz: float, options: ReadOptions
) -> FeedData | None:
    table = all_tables([sheet], ELEMENT)[0]
    typed = table.find(r"\bmeasured\b")
    if all(np.isnan(table.values[:, each]).all() and not table.texts(each) for each in typed):
        return None
    sweep = from_readings(table, elements, frequency_hz, options)
    return join([sweep], elements, frequency_hz, None)


def _isolations(sheet: Sheet) -> dict[int, float]:
    """By the other input. Only the cell right beside the label counts."""
    label, levels = re.escape(ISOLATION_LABEL).replace(r"\{\}", r"(\d+)"), {}
    for row in sheet.rows:
        for column, text in row.texts.items():
            if not (named := re.fullmatch(label, text)):
                continue
            cell = [*row.cells(), ""][column + 1]
            if (found := quantity(cell)) and found[1] in ("", "db"):
                levels[int(named[1])] = 10 ** (-abs(found[0]) / 20)
            elif cell:
                raise sheet.error(f"the isolation {shown(cell)} is not a number.", row.line)
    return levels
