"""The pattern formats of HFSS, CST, FEKO, NEC and MSI/Planet."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from instruments.errors import InputError
from instruments.questions import Question, offer
from instruments.readers import limits
from instruments.readers.patterns.cuts import Samples, from_fields
from instruments.readers.tables import units
from instruments.readers.tables.rows import quantity
from instruments.readers.text import shown
from synthesis.types import Complexes, Reals

Lines = list[tuple[int, str]]

_FREE_SPACE_OHM = 376.730313
# Older Fortran leaves out the zero before the point.
_FIXED = r"[-+]?\d*\.\d+"
_FIELD = rf"{_FIXED}E[-+]\d+\s+{_FIXED}"
_SENSE = r"(?:LINEAR|LEFT|RIGHT)"
_NEC_ROW = re.compile(rf"(?:{_FIXED}\s+){{7}}(?:{_SENSE}\s+)?{_FIELD}\s+{_FIELD}", re.IGNORECASE)
_MEANT_AS_ROW = re.compile(rf"^{_FIXED}(\s|$)|{_FIELD}\s+{_FIELD}", re.IGNORECASE)
_FEKO_TITLE = re.compile(r"ELECTRIC FIELD STRENGTH IN THE FAR FIELD", re.IGNORECASE)
_FEKO_ROW = re.compile(
    rf"(?:{_FIXED}\s+){{2}}(?:{_FIELD}\s+){{2}}(?:{_FIXED}\s+){{4}}{_FIXED}(?:\s+[A-Z]+)?", re.I
)
_PLANET_BLOCK = re.compile(r"^[ \t]*(horizontal|vertical)[ \t]+(\d{1,7})[ \t]*$", re.I | re.M)


def known_format(path: Path, text: str, plane: str | None) -> Samples | None:
    """The samples of a file in one of these formats, or None if it is in none."""
    head, suffix = text[:5000].lower(), path.suffix.lower()
    if suffix == ".ffs" or "cst farfield source file" in head:
        return _cst(path, _lines(path, text))
    if suffix == ".ffe" or re.search(r"##\s*file type:\s*far field", head):
        return _feko(path, _lines(path, text))
    if suffix == ".ffd":
        return _hfss(path, _lines(path, text))
    if suffix in (".msi", ".pln") or _PLANET_BLOCK.search(head):
        return _planet(path, _lines(path, text), plane)
    if _FEKO_TITLE.search(text):
        return _feko_listing(path, _lines(path, text))
    first_lines = [line.strip()[:200] for line in head.strip().split("\n", 3)[:3]]
    if "- RADIATION PATTERNS -" in text or any(map(_NEC_ROW.fullmatch, first_lines)):
        return _nec(path, _lines(path, text))
    return None


def _lines(path: Path, text: str) -> Lines:
    limits.check(text.count("\n"), limits.ROWS, "lines", path)
    numbered = enumerate((line.strip() for line in text.split("\n")), 1)
    return [(number, line) for number, line in numbered if line and not line.startswith("```")]


def _numbers(path: Path, lines: Lines, width: int) -> Reals:
    """Lines that must each hold `width` numbers."""
    values = np.empty((len(lines), width))
    for row, (number, line) in zip(values, lines, strict=True):
        try:
            found = [float(word) for word in line.replace(",", ".").split()]
        except ValueError:
            found = []
        if len(found) != width or not sum(map(abs, found)) < 1e18:
            raise InputError(
                f"{path}, line {number}: {shown(line)} should be {width} number{'s' * (width > 1)}."
                " Export the pattern again."
            )
        row[:] = found
    return values


def _incomplete(path: Path, held: int, declared: float) -> InputError:
    return InputError(
        f"{path} holds {held} lines of its pattern where it should have {declared:.0f}. It was "
        "cut short or edited: export it again."
    )


def _fields(values: Reals) -> tuple[Complexes, ...]:
    return values[:, 0] + 1j * values[:, 1], values[:, 2] + 1j * values[:, 3]


def _stacked(path: Path, blocks: Sequence[tuple[float | None, Samples]]) -> Samples:
    """Blocks with their frequencies, which are kept only if each has one."""
    if not blocks:
        raise InputError(f"{path} holds no far-field samples. Export the pattern again.")
    parts = [samples for _, samples in blocks]
    frequencies = [frequency for frequency, _ in blocks if frequency is not None]
    counts = [len(part.level_db) for part in parts]
    return replace(
        parts[0],
        angles={name: np.concatenate([p.angles[name] for p in parts]) for name in parts[0].angles},
        level_db=np.concatenate([part.level_db for part in parts]),
        components=tuple(map(np.concatenate, zip(*(p.components for p in parts), strict=True))),
        frequency_hz=np.repeat(frequencies, counts) if len(frequencies) == len(parts) else None,
    )


def _hfss(path: Path, lines: Lines) -> Samples:
    """Two lines of start, stop and count, then the fields, with phi varying faster."""
    if len(lines) < 3:
        raise _incomplete(path, len(lines), 3)
    theta, phi = _numbers(path, lines[:2], 3)
    blocks: list[tuple[float | None, Lines]] = [(None, [])]
    declared = None
    for number, line in lines[2:]:
        word, *rest = line.split(maxsplit=1)
        if word.lower() in ("frequency", "frequencies"):
            value = _numbers(path, [(number, "".join(rest))], 1)[0, 0]
            if word.lower() == "frequency":
                blocks.append((value, []))
            else:
                declared = value
        else:
            blocks[-1][1].append((number, line))
    blocks = blocks[1:] if len(blocks) > 1 and not blocks[0][1] else blocks
    count = int(theta[2]) * int(phi[2])
    if min(theta[2], phi[2]) < 1 or any(len(rows) != count for _, rows in blocks):
        raise _incomplete(path, len(blocks[-1][1]), count)
    if declared not in (None, len(blocks)):
        raise _incomplete(path, len(blocks) * count, (declared or 0) * count)
    axes = (np.linspace(start, stop, int(points)) for start, stop, points in (theta, phi))
    thetas, phis = (each.ravel() for each in np.meshgrid(*axes, indexing="ij"))
    return _stacked(
        path,
        [(f, from_fields(path, thetas, phis, _fields(_numbers(path, r, 4)))) for f, r in blocks],
    )


def _cst_sections(lines: Lines) -> Iterator[tuple[str, Lines]]:
    title, rows = "", Lines()
    for number, line in lines:
        if line.startswith("//"):
            yield title, rows
            title, rows = line.lower(), []
        else:
            rows.append((number, line))
    yield title, rows


def _cst(path: Path, lines: Lines) -> Samples:
    """A far-field source. Its radiated power turns the fields into directivity."""
    powers = np.empty((0, 4))
    count = 0.0
    blocks: list[tuple[float | None, Samples]] = []
    for title, rows in _cst_sections(lines):
        if "radiated" in title and len(rows) % 4 == 0:
            powers = _numbers(path, rows, 1).reshape(-1, 4)
        elif "samples" in title:
            count = float(_numbers(path, rows[:1], 2).prod())
        elif "re(e_theta)" in title:
            if len(rows) != count or not rows:
                raise _incomplete(path, len(rows), count)
            values = _numbers(path, rows, 6)
            samples = from_fields(path, values[:, 1], values[:, 0], _fields(values[:, 2:]))
            frequency = None
            if len(blocks) < len(powers):
                radiated, _, _, frequency = powers[len(blocks)]
                if radiated > 1e-30:
                    gain = 10 * math.log10(2 * math.pi / _FREE_SPACE_OHM / radiated)
                    level = np.where(
                        samples.level_db > units.FLOOR_DB, samples.level_db + gain, -999
                    )
                    samples = replace(samples, level_db=units.to_db(level, "db"))
            blocks.append((frequency, samples))
    if 0 < len(blocks) < len(powers):
        raise _incomplete(path, round(len(blocks) * count), len(powers) * count)
    return _stacked(path, blocks)


def _feko(path: Path, lines: Lines) -> Samples:
    sections: list[tuple[dict[str, str], Lines]] = [({}, [])]
    for number, line in lines:
        if line.startswith("#"):
            if sections[-1][1]:
                sections.append(({}, []))
            key, _, value = line.lower().lstrip("# \t").partition(":")
            sections[-1][0].update({"columns": key} if key.startswith('"') else {key: value})
        elif not line.startswith("**"):
            sections[-1][1].append((number, line))
    blocks: list[tuple[float | None, Samples]] = []
    for keys, rows in sections:
        if not rows:
            continue
        names = re.findall('"([^"]*)"', keys.get("columns", ""))
        if names[:6] != ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]:
            raise InputError(
                f"{path}, line {rows[0][0]}: these are not fields against theta and phi. Export "
                "the far field in spherical coordinates."
            )
        counts = [quantity(keys.get(f"no. of {axis} samples", "").strip()) for axis in names[:2]]
        if counts[0] and counts[1] and counts[0][0] * counts[1][0] != len(rows):
            raise _incomplete(path, len(rows), counts[0][0] * counts[1][0])
        values = _numbers(path, rows, len(names))
        samples = from_fields(path, values[:, 0], values[:, 1], _fields(values[:, 2:]))
        if re.fullmatch(r".*(gain|directivity)\(total\)", names[-1]):
            samples = replace(samples, level_db=units.to_db(values[:, -1], "db"))
        stated = [(rows[0][0], keys["frequency"])] if "frequency" in keys else []
        blocks.append((_numbers(path, stated, 1)[0, 0] if stated else None, samples))
    return _stacked(path, blocks)


def _nec(path: Path, lines: Lines) -> Samples:
    """A whole output file, or just the rows of its pattern."""
    frequency = None
    tables: dict[float | None, Lines] = {}
    in_table = False
    for number, line in lines:
        if _NEC_ROW.fullmatch(line[:200]):
            words = line.split()
            tables.setdefault(frequency, []).append((number, " ".join(words[:5] + words[-4:])))
            in_table = True
        elif in_table and _MEANT_AS_ROW.search(line[:300]):
            raise InputError(f"{path}, line {number}: this row of the pattern is damaged.")
        else:
            in_table = False
            if found := re.match(r"FREQUENCY\s*[:=]\s*(\S+)\s*MHZ", line, re.IGNORECASE):
                frequency = 1e6 * _numbers(path, [(number, found[1])], 1)[0, 0]
    return _listed_fields(path, tables, fields=5, total=4)


def _feko_listing(path: Path, lines: Lines) -> Samples:
    """The far fields in an .out file, which has many other tables of numbers."""
    frequency = None
    tables: dict[float | None, Lines] = {}
    titled = in_table = False
    for number, line in lines:
        if in_table and _MEANT_AS_ROW.search(line[:300]):
            if not _FEKO_ROW.fullmatch(line[:300]):
                raise InputError(
                    f"{path}, line {number}: this row of the far field is damaged, or has no gain "
                    "or directivity. Export the far field as an .ffe file."
                )
            tables.setdefault(frequency, []).append((number, " ".join(line.split()[:9])))
            continue
        in_table = titled and line.upper().split()[:3] == ["THETA", "PHI", "MAGN."]
        titled = (titled and not in_table) or bool(_FEKO_TITLE.search(line))
        if found := re.search(r"\bFREQ\s*=\s*(\S+)", line, re.IGNORECASE):
            frequency = _numbers(path, [(number, found[1])], 1)[0, 0]
    return _listed_fields(path, tables, fields=2, total=8)


def _listed_fields(
    path: Path, tables: dict[float | None, Lines], *, fields: int, total: int
) -> Samples:
    """Rows of nine by frequency. Eθ and Eφ begin at column `fields`, and `total` is the gain."""
    blocks = []
    for frequency, rows in tables.items():
        values = _numbers(path, rows, 9)
        along = tuple(units.phasors(values[:, c + 1], values[:, c]) for c in (fields, fields + 2))
        samples = from_fields(path, values[:, 0], values[:, 1], along)
        blocks.append((frequency, replace(samples, level_db=units.to_db(values[:, total], "db"))))
    return _stacked(path, blocks)


def _planet(path: Path, lines: Lines, plane: str | None) -> Samples:
    """Two cuts of loss below the peak. The levels come back in dBi if the gain is stated."""
    keys: dict[str, str] = {}
    cuts: dict[str, tuple[int, Lines]] = {}
    rows: Lines | None = None
    for number, line in lines:
        if found := _PLANET_BLOCK.fullmatch(line):
            rows = []
            cuts[found[1].lower()] = int(found[2]), rows
        elif rows is not None:
            rows.append((number, line))
        else:
            key, *value = line.split(maxsplit=1)
            keys[key.lower()] = "".join(value)
    name = "horizontal" if plane is None else str(plane).strip().lower()
    offer(Question("plane", {each: each for each in cuts}, name if name in cuts else None))
    if name not in cuts:
        raise InputError(
            f"{path} has no {shown(name)} cut. An MSI or Planet file has a HORIZONTAL and a "
            "VERTICAL block: choose with `plane='horizontal'` or `plane='vertical'`."
        )
    declared, rows = cuts[name]
    if len(rows) != declared or not rows:
        raise _incomplete(path, len(rows), declared)
    angles, loss = _numbers(path, rows, 2).T
    if loss.max() <= 0:
        loss = -loss  # Some makers write the level, not the loss.
    peak = 0.0
    if (gain := quantity(keys.get("gain", ""))) and abs(gain[0]) < 100:
        peak = gain[0] + (0 if gain[1] == "dbi" else 2.15)
    samples = Samples(path=path, angles={"angle": angles}, level_db=units.to_db(peak - loss, "db"))
    if (stated := quantity(keys.get("frequency", ""))) and 0 < stated[0] < 1e12:
        frequency = stated[0] * units.FREQUENCY.get(stated[1], 1e6)
        samples = replace(samples, frequency_hz=np.full(len(angles), frequency))
    if plane is None and len(cuts) > 1:
        return samples.warn("the horizontal cut is read; `plane` chooses another.")
    return samples
