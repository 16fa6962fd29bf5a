"""Tables with a row for each state."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from instruments.readers.foreign import refuse_foreign, tried_as_table
from instruments.readers.sparameters.origin import says_simulated
from instruments.readers.states.listing import (
    ATTENUATOR,
    ELEMENT,
    GAIN_CODE,
    MOST_STATES,
    PHASE_CODE,
    SHIFTER,
    Listing,
    code_by_names,
    element_by_names,
    from_binary,
    span_of,
)
from instruments.readers.states.writer import INFERRED, OVER_THE_AIR
from instruments.readers.tables import units
from instruments.readers.tables.columns import Account
from instruments.readers.tables.headers import all_tables, stated_frequency
from instruments.readers.tables.rows import as_sheets, load
from instruments.readers.tables.table import FREQUENCY, PHASE, Table
from instruments.readers.tables.vocabulary import LAG, any_of
from instruments.readers.text import hertz
from synthesis.types import Complexes, Flags, Reals

_SETTING = (
    r"(codes?|states?|settings?|word|index|idx|step|dac|control|ctrl|bias|tuning|commanded|set"
    r"|v ?(ctrl|ctl|tune|bias|c|t))"
)
_VOLTAGE = r"^((phase|shifter|attenuator|attenuation) )?(voltage|volts|v)( (in )?(m?v|volts))?$"
_GAIN = "|".join((*ATTENUATOR, "gain", "amplitude", "amp"))
_PHASE = "|".join(SHIFTER)
_CODE = rf"\b({_GAIN}|{_PHASE})?{_SETTING}\b|{_VOLTAGE}|^(shifter|attenuator)$"
_ELEMENT = (
    r"^(elements?|elem|el|channels?|chan|ch|antenna|ant|outputs?|port)"
    r"( (no|nr|number|index|id|#))?$"
)
_LEVEL = r"\b(gain|loss|il|attenuation|level|amplitude|magnitude|mag|logmag|power|db)\b"
_REFLECTED = r"\b(s11|s22|return|rl|vswr)\b"
_HEX = r"(?!0b[01]+$)(?!\d+e\d+$)(\d*[a-f][\da-f]*|[\da-f]+h)"
_WHAT = {PHASE_CODE: "phase code", GAIN_CODE: "gain code"}


def read_state_tables(path: Path, low_hz: float, centre_hz: float, high_hz: float) -> list[Listing]:
    """A file may hold several, such as a sheet for the shifter and one for the attenuator."""
    if isinstance(content := load(path), str):
        refuse_foreign(path, content)
    with tried_as_table(path):
        tables = all_tables(as_sheets(path, content, MOST_STATES, "states"), f"{_CODE}|{PHASE}")
    # A workbook's other sheets may hold anything.
    tables = [table for table in tables if table.find(_CODE)] or tables
    return [_listing(table, low_hz, centre_hz, high_hz) for table in tables]


def _listing(table: Table, low_hz: float, centre_hz: float, high_hz: float) -> Listing:
    account = Account(table, centre_hz)
    keys = _keys(account)
    titles = [" ".join(row.cells()) for row in table.above]
    notes = []
    names = [*titles[-1:], table.sheet.name or "", table.sheet.path.stem]
    if np.isnan(keys[:, ELEMENT]).all() and (element := element_by_names(names)) is not None:
        keys[:, ELEMENT] = element
        notes.append("A table with no column 'Element' is of the element in its title or name.")
    values = _transmissions(account)
    origins = _origins(account)
    inferred, over_the_air = (_saying(origins, words) for words in (INFERRED, OVER_THE_AIR))
    if over_the_air.any():
        table.refuse(
            ~over_the_air,
            table.find("^origin$")[0],
            f"doesn't say '{OVER_THE_AIR}', as others do. Keep one kind of measurement in a table.",
        )
    stated = stated_frequency(table.above)
    known, rows = None if stated is None else np.array([stated]), np.arange(len(keys))[None]
    if (column := table.only(table.find(FREQUENCY), "frequency")) is not None:
        frequencies = account.frequencies(column)
        table.refuse(frequencies <= 0, column, "is not a frequency. Correct it.")
        known = np.unique(frequencies)
        known = known[span_of(known, low_hz, high_hz)]
        rows = _rows_by_frequency(table, keys, frequencies, known)
    account.check_measurement()
    remarks = account.remarks()
    return Listing(
        keys=keys[rows[0]],
        transmission=values[rows],
        frequency_hz=known,
        inferred=np.asarray(inferred[rows].any(axis=0)),
        over_the_air=bool(over_the_air.any()),
        sources=(str(table.sheet.path),),
        simulated=account.computed or says_simulated(titles) or any(_saying(origins, "simulated")),
        notes=(*remarks.notes, *notes),
        warnings=tuple(remarks.warnings),
    )


def _keys(account: Account) -> Reals:
    table = account.table
    keys = np.full((len(table.rows), 3), np.nan)
    coded = table.find(_CODE, without=r"^(element|channel)\b")
    named = {
        GAIN_CODE: [each for each in coded if each in table.find(rf"\b({_GAIN})")],
        PHASE_CODE: [each for each in coded if each in table.find(rf"\b({_PHASE})")],
    }
    bare = [each for each in coded if each not in named[GAIN_CODE] + named[PHASE_CODE]]
    # A column named Index or Step beside the codes only counts the rows.
    bare = [each for each in bare if len(coded) == 1 or each not in table.find("^(index|step)$")]
    names = [table.sheet.name or "", table.sheet.path.stem]
    role = PHASE_CODE if named[GAIN_CODE] else code_by_names(names)
    named[role] = named[role] or bare
    if not named[PHASE_CODE] and not named[GAIN_CODE]:
        raise table.lacks("codes", "'Phase code' or 'Control voltage (V)'")
    for role, columns in named.items():
        if (column := table.only(columns, _WHAT[role])) is not None:
            keys[:, role] = _codes(account, column, _WHAT[role])
    first = (named[PHASE_CODE] or named[GAIN_CODE])[0]
    table.refuse(np.isnan(keys).all(axis=1), first, "holds no code. Fill it in.")
    if (column := table.only(table.find(_ELEMENT), "element's number")) is not None:
        account.take(column, None, "the element's number")
        keys[:, ELEMENT] = table.element_of_rows(column)
    return keys


def _codes(account: Account, column: int, what: str) -> Reals:
    """As they are typed, since the user's own program will send them."""
    table = account.table
    account.take(column, None, f"the {what}")
    name = set(units.words(table.name(column)))
    based = {
        row: int(text, 0)
        for row, text in table.texts(column).items()
        if re.fullmatch(r"0x[0-9a-f]{1,8}|0b[01]{1,32}", text, re.IGNORECASE)
    }
    lettered = {text for text in table.texts(column).values() if re.fullmatch(_HEX, text, re.I)}
    if len(lettered) > 1 or ("hex" in name and np.isfinite(table.values[:, column]).any()):
        raise table.error(f"{table.label(column)} is hexadecimal. Put 0x before each code.")
    if based:
        rows = [
            row._replace(texts={}, values=row.values[:0]) if index in based else row
            for index, row in enumerate(table.rows)
        ]
        table = replace(table, rows=rows)
    volt = 1e3 if "mv" in name else 1.0
    allowed = {"v": volt, "volts": volt, "mv": volt / 1e3, "deg": 1.0, "°": 1.0, "db": 1.0}
    codes = table.numbers(column, allowed, blanks=True).round(9) + 0.0
    stated = bool(name & {"bin", "binary"})
    if not based and (meant := from_binary(codes, 2 if stated else 4)) is not None:
        account.doubt(
            f"{table.label(column)} holds only the digits 0 and 1, and is read as binary."
        )
        return meant
    codes[list(based)] = list(based.values())
    return codes


def _transmissions(account: Account) -> Complexes:
    table = account.table

    def free(pattern: str, what: str) -> int | None:
        columns = [each for each in table.find(pattern, _REFLECTED) if each not in account.taken]
        measured = [each for each in columns if each in table.find(r"\bmeas(ured)?\b")]
        return table.only(measured or columns, what)

    real, imaginary = (
        free(r"\b(real|re)$|^(real|re)\b", "real part"),
        free(r"\bim(ag\w*)?\b", "imaginary part"),
    )
    phase = free(rf"{PHASE}|\b(deg|degrees|rad)\b|°", "phase")
    if phase is None and real is not None and imaginary is not None:
        return account.parts(real, imaginary)
    if phase is None:
        raise table.lacks("measured phases", "'Phase (deg)'")
    degrees = account.phases(phase)
    _doubt_the_phases(account, phase, degrees)
    if (level := free(_LEVEL, "gain")) is None:
        raise table.lacks("measured gains", "'Gain (dB)'")
    kind = table.kind(level, None, "Name it 'Gain (dB)'.")
    levels = account.levels(level, kind, "the gain")
    _doubt_the_levels(account, level, kind, levels)
    return units.phasors(degrees, units.to_amplitude(levels, kind))


def _doubt_the_phases(account: Account, column: int, degrees: Reals) -> None:
    table = account.table
    label, steps = table.label(column), np.diff(np.unique((degrees % 360).round(2)))
    if len(steps) >= 7 and np.ptp(steps) < 0.015 and not account.computed:
        account.doubt(
            f"{label} has perfectly even steps, like settings and not like readings. If another "
            "column holds the measured phase, name that 'Measured phase (deg)'."
        )
    # A data sheet gives a shift as positive, whichever way it goes.
    shifts = table.find(r"\bshift", any_of(LAG))
    if column in shifts and np.mean(degrees > 0) > 0.1:
        account.doubt(
            f"{label} is read as the phase of S21, so a larger value leads. If it lags, each beam "
            "is mirrored: then name the column 'Phase lag (deg)'."
        )


def _doubt_the_levels(account: Account, column: int, kind: str, levels: Reals) -> None:
    """A level with the wrong sign or scale turns the taper over, and nothing else would show it."""
    table = account.table
    label = table.label(column)
    if kind == "amplitude":
        table.refuse(levels < 0, column, "is negative. If it is dB, add (dB) to the header.")
        if np.median(levels) > 1 and not table.find(r"\b(lin|linear|m?v|volts|voltage)\b"):
            account.doubt(f"{label} is read as linear. If it is dB, add (dB) to the header.")
    elif kind == "db" and table.counts_down(column) and np.median(levels) > 0:
        account.doubt(
            f"{label} is mostly negative, which for a loss is read as gain. If it holds S21, name "
            "it 'Gain (dB)'."
        )


def _origins(account: Account) -> list[str]:
    table = account.table
    texts = table.texts(columns[0]) if (columns := table.find("^origin$")) else {}
    return [texts.get(row, "").lower() for row in range(len(table.rows))]


def _saying(origins: list[str], words: str) -> Flags:
    return np.array([words in each for each in origins])


def _rows_by_frequency(table: Table, keys: Reals, frequencies: Reals, known: Reals) -> np.ndarray:
    """Shaped (frequency, state)."""
    plain = np.nan_to_num(keys, nan=np.inf)
    order = np.lexsort((*plain.T[::-1], frequencies))
    starts, ends = (np.searchsorted(frequencies[order], known, side) for side in ("left", "right"))
    groups = [order[start:end] for start, end in zip(starts, ends, strict=True)]
    for each, rows in zip(known, groups, strict=True):
        if not np.array_equal(plain[rows], plain[groups[0]]):
            raise table.error(
                f"it lists other states at {hertz(each)} than at {hertz(known[0])}. Give each "
                "state at each frequency, or keep the design frequency alone."
            )
    return np.array(groups)
