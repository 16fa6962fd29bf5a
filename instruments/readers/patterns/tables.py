"""Patterns in tables: typed, logged by a turntable, or exported as a solver's report."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from instruments.errors import InputError
from instruments.questions import Question, ask, offer
from instruments.readers.options import ReadOptions
from instruments.readers.patterns.cuts import Samples
from instruments.readers.sparameters.traces import SOLVER_HEADER
from instruments.readers.tables import units, vocabulary
from instruments.readers.tables.columns import Account, check_decibels, named_frequency
from instruments.readers.tables.headers import labelled, stated_frequency
from instruments.readers.tables.rows import quantity
from instruments.readers.tables.table import DELAY, FREQUENCY, PHASE, Table
from instruments.readers.tables.vocabulary import NAMED_FREQUENCY, any_of
from instruments.readers.text import hertz, listed, shown
from synthesis.types import Complexes, Reals

_UNIT = r"( (in )?(deg|degs|degrees?|°|rad|radians?))?$"
_AXES = {
    "theta": rf"^(angle )?(theta|θ)( angle)?{_UNIT}",
    "phi": rf"^(angle )?(phi|φ)( angle)?{_UNIT}",
    "azimuth": rf"^(angle )?(azimuth|azim|az)( angle)?{_UNIT}",
    "elevation": rf"^(angle )?(elevation|elev|el)( angle)?{_UNIT}",
    "angle": rf"^((scan|table|turntable|rotator|rotation) )?(angles?|ang|position|pos|direction"
    rf"|bearing|rotation)( (from|off) \w+)?{_UNIT}|^(deg|degrees|°)$",
}
AXIS = "|".join(_AXES.values())
LEVEL = (
    r"\b(levels?|gain|dir|directivity|amplitude|ampl?|magnitude|mag|power|pwr|field|abs|s21|s12"
    r"|rssi|signal|pattern|value|loss|attenuation|db|dbi|dbm|dbd|dbc|db10|db20|r ?etotal)\b"
)
_PHASES = (
    rf"{PHASE}|\bc?ang (deg|rad) \w|\b(s21|level|field) (angle |ang )?(deg|rad|°)|\blag\b"
    r"|^(deg|degrees|rad|radians|angle|ang) s(\d\d| \d)|\bdelay (in )?(deg|rad|°)"
)
_VARIATION = re.compile(r"\b(freq|phi|theta)\s*=\s*'?([^' ]+)", re.IGNORECASE)
_REMEDY = (
    "Add (dB), (power) or (amplitude) to its name, or give `level_unit` as db, power or amplitude."
)


def from_tables(tables: Sequence[Table], options: ReadOptions) -> Samples:
    table = tables[0]
    if any(each.names != table.names for each in tables):
        raise table.error("it holds several different tables. Keep one pattern in a file.")
    if len(tables) > 1:
        table = replace(table, rows=[row for each in tables for row in each.rows])
    if labelled(table.above, "^f low") and labelled(table.above, "^frequencies$"):
        return _turntable_log(table, options)
    if not table.find(AXIS):
        table = _with_axis_named(table, options)
    account = Account(table)
    samples = _samples(account, options)
    account.check_measurement(chosen=options.column is not None)
    remarks = account.remarks()
    return replace(
        samples,
        simulated=samples.simulated or account.computed,
        warnings=(*samples.warnings, *remarks.warnings),
        notes=tuple(remarks.notes),
    )


def _samples(account: Account, options: ReadOptions) -> Samples:
    table = account.table
    angles = _angles(account, options)
    real, imaginary = table.find(r"\b(re|real)\b"), table.find(r"\b(im|imag|imaginary)\b")
    if len(real) == len(imaginary) == 1 and options.column is None:
        account.frequency_hz = named_frequency(table.name(real[0]))
        field = account.parts(real[0], imaginary[0])
        samples = _placed(account, real[0], angles, units.to_db(np.abs(field), "amplitude"))
        spherical = real[0] in table.find(r"(theta|phi)\b")
        return replace(samples, components=(field,), spherical_components=spherical)
    columns = _level_columns(table, options)
    parts = [_one_column(account, column, angles, len(columns) > 1, options) for column in columns]
    if len(parts) == 1:
        return parts[0]
    stated = [part.frequency_hz for part in parts if part.frequency_hz is not None]
    if len({(*part.angles, part.frequency_hz is None) for part in parts}) > 1:
        raise _which_column(table, columns, columns)
    fields = [part.components[0] for part in parts if part.components]
    return replace(
        parts[0],
        components=(np.concatenate(fields),) if len(fields) == len(parts) else (),
        angles={name: np.concatenate([p.angles[name] for p in parts]) for name in parts[0].angles},
        level_db=np.concatenate([part.level_db for part in parts]),
        frequency_hz=np.concatenate(stated) if stated else None,
    )


def _with_axis_named(table: Table, options: ReadOptions) -> Table:
    """With no header, the columns are the angle, the level and perhaps the phase."""
    axis = labelled(table.above, "^x unit$")
    against_time = bool(table.find(r"^(time|t|sample|index)\b")) or (
        axis is not None and axis[1] == "s"
    )
    if against_time and options.angle_range is None:
        raise ask(
            "angle_range",
            table.error("it has no angles: its levels were taken against time."),
            "If the turntable ran at a steady speed, give the angles of the first and the last "
            "sample, as in `angle_range=(-180, 180)`.",
        )
    if axis is not None and axis[1].lower() in units.FREQUENCY:
        raise table.error("it is a spectrum, with no angles and no phase. A cut needs angles.")
    columns = table.filled()
    if _unnamed_axis(table) is not None:
        return table
    if table.names and options.angle_range is None:
        raise table.lacks(
            "angles, elements or S-parameters", "'Angle (deg)', 'Element' or 'S21 (dB)'"
        )
    if table.names:
        return table
    if len(columns) == 1 and options.angle_range is not None:
        return table.with_roles({columns[0]: "value"})
    if len(columns) < 2:
        raise ask(
            "angle_range",
            table.error("it has one column, and so no angles."),
            "Add a column 'Angle (deg)', or give the first and the last angle, as in "
            "`angle_range=(-180, 180)`.",
        )
    unit = labelled(table.above, "^y unit$")
    roles = ["time" if against_time else "angle", f"value {unit[1] if unit else ''}".strip()]
    if len(columns) == 3 and not against_time:
        third = np.nan_to_num(table.values[:, columns[2]])
        # A second level would pass for a phase, but for its narrow range.
        roles += ["phase"] if np.ptp(third) > 150 and np.abs(third).max() <= 360 else []
    if len(columns) > len(roles) and not against_time and options.column is None:
        _offer_columns(table, columns[1:], [])
        raise ask(
            "column",
            table.error(f"it has {len(columns)} columns and no header."),
            "Add one, such as 'Angle (deg), Level (dB), Phase (deg)', or choose the column of "
            "levels with `column`.",
        )
    return table.with_roles(dict(zip(columns, roles, strict=False)))


def _unnamed_axis(table: Table) -> int | None:
    """A first column in degrees is the angle, in whatever language, unless another one is."""
    first = table.find(r"\b(deg|degrees)\b|°", without=_PHASES)[:1]
    return first[0] if first and not table.find(AXIS) and first == table.filled()[:1] else None


def _angles(account: Account, options: ReadOptions) -> dict[str, Reals]:
    table = account.table
    found = {name: table.only(table.find(pattern), name) for name, pattern in _AXES.items()}
    if (unnamed := _unnamed_axis(table)) is not None:
        found["angle"] = unnamed
    also = vocabulary.FROM_ELSEWHERE if options.broadside is not None else ()
    angles = {
        name: account.angles(column, name.replace("angle", "the angle"), also)
        for name, column in found.items()
        if column is not None
    }
    if not angles and options.angle_range is not None:
        times = table.find(r"^(time|t)\b")
        if times:
            account.take(times[0], None, "the time, in which the angle changes steadily")
        steps = table.numbers(times[0], units.TIME) if times else np.arange(len(table.rows) + 0.0)
        if len(steps) < 3 or np.any(np.diff(steps) <= 1e-12):
            raise table.error("its times must rise from row to row, over at least three rows.")
        return {"angle": np.interp(steps, steps[[0, -1]], options.angle_range)}
    if options.angle_range is not None:
        raise table.error("it has angles of its own, so leave out `angle_range`.")
    if len(angles) > 1 and set(angles) not in ({"theta", "phi"}, {"azimuth", "elevation"}):
        varying = {name: values for name, values in angles.items() if np.ptp(values) > 0}
        if len(varying) != 1:
            raise table.error(f"{listed(angles)} could each be the cut's angle. Keep one of them.")
        for name, column in found.items():
            if column is not None and name not in varying:
                del account.taken[column]
        return varying
    return angles


def _quantity_name(name: str) -> str:
    return NAMED_FREQUENCY.sub("", _VARIATION.sub("", name[:300]))


def _level_columns(table: Table, options: ReadOptions) -> list[int]:
    """Several only where they are one quantity in several planes or at several frequencies."""
    taken = table.find(rf"{AXIS}|{FREQUENCY}|{_PHASES}|^(time|t|sample|index)\b|\b(ratio|axial)\b")
    others = {*taken, *table.find(DELAY), _unnamed_axis(table)}
    free = [column for column in table.filled() if column not in others]
    if options.column is not None:
        wanted = str(options.column).strip().lower()
        names = {column: table.name(column).lower() for column in free}
        columns = [column for column in free if wanted in (names[column], str(column + 1))] or [
            column for column in free if wanted in names[column]
        ]
        if not columns:
            _offer_columns(table, free, [])
            raise table.error(f"`column` {shown(wanted)} matches none of its columns of levels.")
    else:
        named = table.find(f"{LEVEL}|{any_of(vocabulary.MEASURED)}|\\bco ?pol")
        columns = [column for column in named if column not in others] or free
        computed = table.find(any_of(vocabulary.COMPUTED))
        if all(column in computed for column in columns):
            columns = free
        elif set(columns) & set(table.find(any_of(vocabulary.MEASURED))):
            columns = [column for column in columns if column not in computed]
        totals = table.find(r"total\b|^abs (grlz|dir|gain|e|rlzd)\b") or table.find(r"\bco ?pol")
        columns = [column for column in columns if column in totals] or columns
    if not columns:
        raise table.lacks("levels", "'Level (dB)'")
    if len(columns) < len(free):
        _offer_columns(table, free, columns)
    names = {column: table.name(column) for column in columns}
    if len(columns) > 1 and (
        len(set(map(_quantity_name, names.values()))) > 1 or len(set(names.values())) < len(names)
    ):
        raise _which_column(table, columns, free)
    return columns


def _offer_columns(table: Table, columns: list[int], read: list[int]) -> None:
    choices = {str(column + 1): table.heading(column) for column in columns}
    offer(Question("column", choices, str(read[0] + 1) if len(read) == 1 else None))


def _which_column(table: Table, likely: list[int], possible: list[int]) -> InputError:
    _offer_columns(table, possible, [])
    return ask(
        "column",
        table.error(f"{listed(map(table.label, likely))} could each be the cut's level."),
        "Choose one with `column`, by its name or its number.",
    )


def _one_column(
    account: Account, column: int, angles: dict[str, Reals], several: bool, options: ReadOptions
) -> Samples:
    samples = _placed(account, column, angles, _level_db(account, column, options))
    components, spherical = _components(account, column, several, options)
    return replace(samples, components=components, spherical_components=spherical)


def _placed(account: Account, column: int, angles: dict[str, Reals], level_db: Reals) -> Samples:
    """A column's levels with their frequency and plane, wherever the table states those."""
    table = account.table
    count = len(level_db)
    axis = table.only(table.find(FREQUENCY), "frequency")
    stated = stated_frequency(table.above)
    frequency = np.full(count, stated) if stated else None
    if axis is not None:
        frequency = account.frequencies(axis)
    # HFSS puts what is fixed into the column's name: Freq='2.4GHz' Phi='0deg'.
    name = table.name(column)[:300]
    bare = [("freq", text.replace("_", "")) for text in NAMED_FREQUENCY.findall(name)]
    for key, text in [*bare, *_VARIATION.findall(name)]:
        value, key = quantity(text), key.lower()
        if value and key == "freq" and value[1] in units.FREQUENCY and abs(value[0]) < 1e15:
            frequency = np.full(count, value[0] * units.FREQUENCY[value[1]])
        elif value and abs(value[0]) < 1e4 and {key, *angles} == {"theta", "phi"}:
            both = {key: np.full(count, value[0] * units.ANGLE.get(value[1], 1.0)), **angles}
            angles = {"theta": both["theta"], "phi": both["phi"]}
    return Samples(
        path=table.sheet.path,
        angles=angles,
        level_db=level_db,
        frequency_hz=frequency,
        simulated=any(SOLVER_HEADER.search(name) or "Abs(" in name for name in table.names),
    )


def _chosen_words(table: Table, column: int, options: ReadOptions) -> set[str]:
    """Whoever chooses a column knows what it is of, though not how feednet reads its scale."""
    words = set(units.words(vocabulary.essence(table.name(column))))
    bearing = vocabulary.SIGN | vocabulary.SCALE | units.KNOWN
    return words - bearing if options.column is not None else set()


def _level_db(account: Account, column: int, options: ReadOptions) -> Reals:
    table = account.table
    values = np.nan_to_num(table.values[:, column])
    given = options.level_unit
    # Neither a power nor a field can be mostly far below zero.
    negative = np.median(values) < -3 or (values.max() <= 0 and values.min() < 0)
    if given is None and table.stated_kind(column) != "db" and negative:
        given = "db"
        account.doubt("its levels have no unit. Being negative, they are read as dB.")
    kind = table.measured_kind(column, given, _REMEDY)
    frequency = named_frequency(table.name(column))
    what = f"the level at {hertz(frequency)}" if frequency else "the level"
    also = _chosen_words(table, column, options)
    levels = account.levels(column, kind, what, also=also, any_frequency=True)
    if kind == "amplitude" and given is None:
        table.refuse(levels < 0, column, "is negative, so it may be dB. Say with `level_unit`.")
    if kind == "db" and given is None:
        check_decibels(table, column, levels, "give `level_unit='db'`")
    return units.to_db(levels, kind)


def _own_phase(table: Table, level: int, several: bool) -> int | None:
    """The column that holds the phase of this level, and not of another one."""
    phases = table.find(_PHASES, without=DELAY)
    if several:
        fixed = [
            (named_frequency(name), _VARIATION.findall(name[:300]))
            for name in (table.name(level), table.name(level + 1))
        ]
        return level + 1 if level + 1 in phases and fixed[0] == fixed[1] else None

    def words(column: int) -> set[str]:
        return set(units.words(table.name(column))) - units.KNOWN

    others = set(table.filled()) - {level, *phases, *table.find(f"{AXIS}|{FREQUENCY}")}
    foreign = set().union(*map(words, others)) - words(level)
    mine = [phase for phase in phases if not words(phase) & foreign]
    return level + 1 if level + 1 in mine else mine[0] if len(mine) == 1 else None


def _components(
    account: Account, level: int, several: bool, options: ReadOptions
) -> tuple[tuple[Complexes, ...], bool]:
    """The phase, or with CST's columns the field in each polarisation."""
    table = account.table
    phases = table.find(_PHASES, without=DELAY)
    spherical = bool(set(phases) & set(table.find(r"(theta|phi)\b")))
    account.frequency_hz = named_frequency(table.name(level))
    if (own := _own_phase(table, level, several)) is not None:
        degrees = account.phases(own, also=_chosen_words(table, level, options))
        return (units.phasors(degrees),), spherical
    if several or len(phases) < 2:
        return (), False
    kinds = {phase: kind for phase in phases if phase and (kind := table.stated_kind(phase - 1))}
    if len(kinds) < len(phases):
        return (), False
    fields = []
    for phase, kind in kinds.items():
        size = account.levels(phase - 1, kind, "a polarisation", also=vocabulary.CROSS_POLAR)
        degrees = account.phases(phase, "its phase", also=vocabulary.CROSS_POLAR)
        fields.append(units.phasors(degrees, units.to_amplitude(size, kind)))
    return tuple(fields), spherical


def _turntable_log(table: Table, options: ReadOptions) -> Samples:
    """A first row of frequencies, then a row for each position: dB, or dB and degrees, at each."""
    label, _ = labelled(table.above, "^f low") or ("", "")
    declared = quantity((labelled(table.above, "^frequencies$") or ("", ""))[1])
    unit = next((unit for unit in units.units_in(label) if unit in units.FREQUENCY), None)
    values = np.column_stack([table.numbers(column) for column in range(table.values.shape[1])])
    lead = int(np.argmax(values[0] > 0))
    heads, body = values[0, lead:], values[1:, lead:]
    with_phase = len(heads) % 2 == 0 and np.array_equal(heads[0::2], heads[1::2])
    frequencies = heads[:: 1 + with_phase]
    if not (lead and unit and len(body) and declared and declared[0] == len(frequencies)):
        raise table.error(
            "its first row of numbers should hold zeros, then the frequencies that its heading "
            "counts, in the unit of f_low. Save the log again.",
            0,
        )
    moving = [column for column in range(lead) if np.ptp(values[1:, column]) > 0]
    if len(moving) > 1 and moving != [0, 1]:
        raise table.error("its polarisation or offset varies too. Keep the rows of one cut.")
    axes = {"azimuth": 0, "elevation": 1} if len(moving) > 1 else {"angle": [*moving, 0][0]}
    levels = body[:, :: 1 + with_phase].ravel()
    uses = [f"column {column + 1} as the {name}" for name, column in axes.items()]
    offer(Question("level_unit", taken=options.level_unit or "db"))
    unit_name = (options.level_unit or "db").replace("db", "dB")
    uses.append(
        f"those from {lead + 1} on as the level in {unit_name}"
        f"{' and the phase in degrees' * with_phase} at each frequency"
    )
    return Samples(
        path=table.sheet.path,
        notes=(f"{table.sheet.path.name}: read {listed(uses)}.",),
        angles={name: np.repeat(values[1:, c], len(frequencies)) for name, c in axes.items()},
        level_db=units.to_db(levels, options.level_unit or "db"),
        components=(units.phasors(body[:, 1::2].ravel()),) if with_phase else (),
        frequency_hz=np.tile(frequencies * units.FREQUENCY[unit], len(body)),
    )
