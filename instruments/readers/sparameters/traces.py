"""S-parameters in the CSV exports of analysers and solvers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from instruments.errors import InputError
from instruments.readers import limits
from instruments.readers.sparameters.names import natural_key
from instruments.readers.sparameters.sweep import (
    Sweep,
    in_rising_order,
    read_marks,
    renormalised,
    with_doubts,
    without_filler,
)
from instruments.readers.tables import units, vocabulary
from instruments.readers.tables.columns import Account
from instruments.readers.tables.headers import labelled
from instruments.readers.tables.table import DELAY, FREQUENCY, PHASE, Table
from instruments.readers.tables.vocabulary import any_of
from instruments.readers.text import listed, shown
from synthesis.types import Complexes, Reals

Label = tuple[str, str]
"""The ports of a term, as the file names them."""

_START = r"(?:(?<![a-z])|(?<=re)|(?<=im)|(?<=db)|(?<=mag)|(?<=ang))s"
_LABEL = re.compile(
    _START + r"(?:\[(\d{1,6})\]\[(\d{1,6})\]|t?[\[(]([^,()\[\]]{1,60}),([^,()\[\]]{1,60})[\])]"
    r"|_?(\d{1,6})[_,](\d{1,6})(?!\d)|_?(\d{2,5})(?!\d))",
    re.IGNORECASE,
)
_OF_A_MATCH = ("return", "returnloss", "rl", "vswr", "swr", "input")
_TOUCHSTONE = "or save the measurement as Touchstone (.s2p)."
SOLVER_HEADER = re.compile(r"\) ?\[\]|\|S\[\d+\]\[\d+\]\||(GainTotal|DirTotal|rETotal).*\[")
"""Column names that only HFSS and Palace write."""


@dataclass(frozen=True, eq=False)
class _Trace:
    table: Table
    column: int
    label: Label
    part: str
    """`re`, `im`, `phase`, `complex` or `level`."""
    name: str
    """The column's name without the term's label."""


def has_label(name: str) -> bool:
    return bool(_LABEL.search(name[:300]))


def is_half(tables: Sequence[Table]) -> bool:
    """Whether a file holds only levels or only phases, as HFSS reports often do."""
    parts = {trace.part for table in tables for trace in _traces(table)}
    return len(parts) == 1 and parts != {"complex"}


def sweep_from(
    tables: Sequence[Table],
    impedance: float,
    level_unit: str | None = None,
    *,
    level_will_do: bool = False,
) -> Sweep:
    """The terms in the tables of one file, or of two that hold the levels and the phases.

    With `level_will_do`, a reflection that has no phase is kept.
    """
    first = tables[0]
    path = first.sheet.path
    traces = [trace for table in tables for trace in _traces(table)]
    if not traces:
        raise first.lacks("S-parameters", f"'S21 (dB)' and 'S21 (deg)', {_TOUCHSTONE[:-1]}")
    accounts = {id(trace.table): Account(trace.table) for trace in traces}
    frequency = _shared_frequencies(list(accounts.values()))
    grouped: dict[Label, dict[str, list[_Trace]]] = {}
    for trace in traces:
        grouped.setdefault(trace.label, {}).setdefault(trace.part, []).append(trace)
    found = {
        label: _values(parts, accounts, level_unit, level_will_do and label[0] == label[1])
        for label, parts in grouped.items()
    }
    terms = {label: values for label, values in found.items() if values is not None}
    lacking = [label for label in found if label not in terms]
    if lacking and (not terms or any(row != column for row, column in lacking)):
        _refuse_halves(first, grouped, lacking, terms)
    numbers = _port_numbers(list(terms))
    limits.check(len(numbers) - 1, limits.ELEMENTS, "outputs", path)
    marks = read_marks((row.comment for row in first.above if row.comment), path)
    for account in accounts.values():
        account.check_measurement()
    remarks = [account.remarks() for account in accounts.values()]
    computed = any(account.computed for account in accounts.values())
    sweep = Sweep(
        path=path,
        frequency_hz=frequency,
        ports=tuple(numbers.values()),
        terms={(numbers[row], numbers[column]): each for (row, column), each in terms.items()},
        port_names={n: f"port {name}" for name, n in numbers.items()},
        simulated=marks.simulated or computed or any(map(SOLVER_HEADER.search, first.names)),
        fingerprint=marks.fingerprint,
        warnings=tuple(warning for each in remarks for warning in each.warnings),
        notes=tuple(note for each in remarks for note in each.notes),
    )
    if lacking:
        sweep = sweep.warn(f"{listed(map(_name, lacking))} lacks level or phase, and is left out.")
    if not any(has_label(_full_name(t.table, t.column)) for t in traces):
        sweep = sweep.warn("its columns name no S-parameter, and are taken as S21.")
    reference = np.full(len(numbers), marks.impedance or 50.0, dtype=complex)
    sweep = without_filler(sweep, marks)
    if marks.impedance is None and impedance != 50:
        sweep = sweep.warn(f"it states no reference impedance, so {impedance:g} Ω is assumed.")
    else:
        sweep = renormalised(sweep, reference, impedance, "power")
    return with_doubts(in_rising_order(sweep))


def sweep_of_match(table: Table) -> Sweep | None:
    """The size of S11, from a column of return loss (with either sign) or else of VSWR."""
    losses = table.find(r"\b(return ?loss|rl)\b")
    columns = losses or table.find(r"\bv?swr\b")
    measured = [each for each in columns if each in table.find(any_of(vocabulary.MEASURED))]
    if (column := table.only(measured or columns, "match")) is None:
        return None
    path, account, name = table.sheet.path, Account(table), _LABEL.sub("", table.name(column))
    frequency = _shared_frequencies([account])
    if losses:
        levels = account.levels(column, "db", "the return loss", also=_OF_A_MATCH, name=name)
        sizes = 10 ** (np.clip(levels * (-1 if np.median(levels) > 0 else 1), -300, 60) / 20)
    else:
        if column in table.find(r"\bdb\b"):
            raise table.error(f"{table.label(column)} is in dB. Give the VSWR as a ratio.")
        account.take(column, vocabulary.LEVEL, "the VSWR", also=_OF_A_MATCH, name=name)
        ratios = table.numbers(column)
        table.refuse(ratios < 1, column, "is under 1, which no VSWR is.")
        sizes = 1 - 2 / (ratios + 1)
    account.check_measurement()
    marks = read_marks((row.comment for row in table.above if row.comment), path)
    remarks = account.remarks()
    sweep = Sweep(
        path=path,
        frequency_hz=frequency,
        ports=(1,),
        terms={(1, 1): sizes.astype(complex)},
        simulated=marks.simulated
        or account.computed
        or any(map(SOLVER_HEADER.search, table.names)),
        warnings=tuple(remarks.warnings),
        notes=tuple(remarks.notes),
    )
    return in_rising_order(sweep)


def _name(label: Label) -> str:
    return "S{}{}".format(*label) if len("".join(label)) == 2 else "S({},{})".format(*label)


def _refuse_halves(
    table: Table,
    grouped: dict[Label, dict[str, list[_Trace]]],
    lacking: list[Label],
    terms: dict[Label, Complexes],
) -> None:
    lacking = [label for label in lacking if label[::-1] not in terms]
    if not lacking:
        return
    has = set(grouped[lacking[0]])
    missing = "phase" if "level" in has else "level" if "phase" in has else "real or imaginary part"
    raise table.error(
        f"it has no {missing} for {listed(map(_name, lacking), 4)}. Export level and phase, in "
        f"one file or in two that you name together, {_TOUCHSTONE}"
    )


def _full_name(table: Table, column: int) -> str:
    """Siglent names the term and the format above the table, not in its header."""
    name = table.name(column)
    if not re.search("formatted data", name, re.IGNORECASE):
        return name
    term, form = labelled(table.above, "^meas type$"), labelled(table.above, "^format$")
    if term and form and table.filled()[1:] == [column]:
        return f"{term[1]} {form[1]}"
    scalar = not np.nan_to_num(table.values[:, 2:]).any()
    raise table.error(
        f"it names neither the S-parameter nor its format{', and has no phase' * scalar}. Give "
        f"it columns named 'S21 (dB)' and 'S21 (deg)', or 'S21 real' and 'S21 imag', {_TOUCHSTONE}"
    )


def _traces(table: Table) -> Iterator[_Trace]:
    axis = table.find(FREQUENCY)
    names = {c: _full_name(table, c)[:300] for c in range(len(table.names)) if c not in axis}
    matches = {column: _LABEL.search(name) for column, name in names.items()}
    labels = _labels(table, {column: found for column, found in matches.items() if found})
    # A column such as "Phase" belongs to the term before it.
    label = None if labels else ("2", "1")
    for column, name in names.items():
        found = matches[column]
        if found:
            label, name = labels[column], f"{name[: found.start()]} {name[found.end() :]}"
        text = units.spaced(name)
        if label is None or re.search(rf"\bv?swr\b|{DELAY}", text):
            continue
        if re.search(r"\b(re|real)\b", text):
            part = "re"
        elif re.search(r"\b(im|imag|imaginary)\b", text):
            part = "im"
        elif re.search(rf"{PHASE}|\b(c?ang|angle|lag|deg|degrees|rad|radians)\b|°", text):
            part = "phase"
        elif found and any(re.search(r"[ij]\)?$", t) for t in table.texts(column).values()):
            part = "complex"
        elif found or units.level_kind(name):
            part = "level"
        else:
            continue
        yield _Trace(table, column, label, part, name)


def _labels(table: Table, matches: dict[int, re.Match[str]]) -> dict[int, Label]:
    """S111 is S(11,1) or S(1,11): the file's other labels must tell which."""
    choices: dict[int, list[Label]] = {}
    padded = any((found[7] or "").startswith("0") for found in matches.values())
    for column, found in matches.items():
        pieces = [piece.strip() for piece in found.groups() if piece is not None]
        if len(pieces) == 2:
            row, source = (re.sub(r"^0+(?=\d+$)|:1$", "", piece) for piece in pieces)
            choices[column] = [(row, source)]
        elif len(digits := pieces[0]) == 4 and padded:
            choices[column] = [(str(int(digits[:2])), str(int(digits[2:])))]
        else:
            cuts = [(digits[:cut], digits[cut:]) for cut in range(1, len(digits))]
            choices[column] = [cut for cut in cuts if "0" not in (cut[0][0], cut[1][0])]
    clear = {each[0] for each in choices.values() if len(each) == 1} - {("1", "1")}
    through = [label for label in clear if label[0] != label[1]]
    rows, sources = ({label[side] for label in through} for side in (0, 1))
    labels = {}
    for column, each in choices.items():
        if len(each) > 1:
            each = [(a, b) for a, b in each if a == b or {a} == rows or {b} == sources]
        if len(each) != 1:
            raise table.error(
                f"the ports of {shown(matches[column][0])} can be read in more than one way, or "
                "in none. Separate them, as in S11_1 or S(11,1)."
            )
        labels[column] = each[0]
    return labels


def _shared_frequencies(accounts: Sequence[Account]) -> Reals:
    sweeps = []
    for account in accounts:
        table = account.table
        columns = table.find(FREQUENCY)
        if not columns:
            raise table.lacks("frequencies", "'Frequency (GHz)'")
        sweeps += [account.frequencies(column) for column in columns]
    for sweep in sweeps:
        if len(sweep) != len(sweeps[0]) or not np.allclose(sweep, sweeps[0], rtol=1e-9, atol=0):
            files = listed(dict.fromkeys(each.table.sheet.path for each in accounts))
            raise InputError(f"{files}: the traces have different sweeps. Export them alike.")
    return sweeps[0]


def _values(
    parts: dict[str, list[_Trace]],
    accounts: dict[int, Account],
    level_unit: str | None,
    level_will_do: bool,
) -> Complexes | None:
    def read(part: str) -> np.ndarray:
        first, *others = (
            _column(trace, accounts[id(trace.table)], level_unit) for trace in parts[part]
        )
        for values, trace in zip(others, parts[part][1:], strict=True):
            if not np.allclose(values, first, rtol=1e-3, atol=1e-6, equal_nan=True):
                raise trace.table.error(
                    f"it holds {_name(trace.label)} more than once, with different values (see "
                    f"{trace.table.label(trace.column)}). Keep one trace of each term."
                )
        return first

    if "complex" in parts:
        values = read("complex")
    elif "re" in parts and "im" in parts:
        values = read("re") + 1j * read("im")
    elif "level" in parts and "phase" in parts:
        values = units.phasors(read("phase"), read("level"))
    elif "level" in parts and level_will_do:
        level = read("level")
        values = units.phasors(np.zeros(len(level)), level)
    else:
        return None
    trace = next(iter(parts.values()))[0]
    trace.table.refuse(np.abs(values) > 1e6, trace.column, "is too large for an S-parameter.")
    return values


def _column(trace: _Trace, account: Account, level_unit: str | None) -> np.ndarray:
    table, column, term = trace.table, trace.column, _name(trace.label)
    row, source = trace.label
    also = vocabulary.REFLECTION if row == source else {"isolation", "coupling"}
    if trace.part == "complex":
        account.take(column, vocabulary.PART, term, also=also, name=trace.name)
        return table.complexes(column)
    if trace.part == "phase":
        return account.phases(column, f"{term}'s phase", also=also, name=trace.name)
    if trace.part != "level":
        what = f"{term}'s {'real' if trace.part == 're' else 'imaginary'} part"
        account.take(column, vocabulary.PART, what, also=also, name=trace.name)
        # feednet leaves a cell empty for what it didn't solve.
        own = any((row.comment or "").startswith("! feednet format") for row in table.above[:1])
        return table.numbers(column, blanks=own)
    name = _full_name(table, column)
    if name != table.name(column):
        table = replace(table, names=[name] * len(table.names))
    if level_unit is None and _is_unmarked_db(table, column):
        level_unit = "db"
        account.doubt("its magnitudes have no unit. Being negative, they are read as dB.")
    remedy = "Add (dB) or (mag) to its name, or give `level_unit`."
    kind = table.measured_kind(column, level_unit, remedy)
    if kind == "db" and column in table.find(r"\b(isolation|coupling)\b"):
        table.refuse(
            (table.values[:, column] > 0) & (not table.counts_down(column)),
            column,
            "is positive, which means gain. If it counts downwards, write (dB down) in its name.",
        )
    values = account.levels(column, kind, term, also=also, name=trace.name)
    if kind == "amplitude":
        table.refuse(values < 0, column, "is a negative magnitude. If it is dB, add (dB) above it.")
    return units.to_amplitude(values, kind)


def _is_unmarked_db(table: Table, column: int) -> bool:
    """LibreVNA heads its dB `S21_Magnitude`, and adds `(linear)` where they aren't."""
    unmarked = column in table.find(r"\bmagnitude$", without=r"\b(lin|linear|log|db)\b")
    return unmarked and bool(np.median(table.values[:, column]) < 0)


def _port_numbers(labels: Sequence[Label]) -> dict[str, int]:
    """Each port's number by its name, the input first."""
    names = sorted({name for label in labels for name in label}, key=natural_key)
    driven = Counter(column for _, column in labels)
    inputs = [name for name in names if re.fullmatch("in|input|sum|common|com", name, re.I)]
    if len(driven) == 1 and len(names) > 2:
        inputs = list(driven)
    names.sort(key=lambda name: name not in inputs[:1])
    if all(re.fullmatch("[1-9][0-9]{0,5}", name) for name in names):
        return {name: int(name) for name in names}
    return {name: number for number, name in enumerate(names, 1)}
