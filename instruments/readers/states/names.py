"""Which state a file holds, going by the numbers in its name and in those of its folders."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from instruments.errors import InputError
from instruments.readers.states.listing import (
    ATTENUATOR,
    ELEMENT,
    GAIN_CODE,
    PHASE_CODE,
    SHIFTER,
    code_by_names,
)
from instruments.readers.text import listed, plain_typography
from synthesis.types import Reals

EXAMPLES = "Name them like 07.s2p, V2.5.s2p or ch3_phase12_gain04.s2p."

_ELEMENTS = ("e", "el", "elem", "element", "ch", "chan", "channel", "ant", "antenna", "out", "port")
_ROLES = {
    **dict.fromkeys((*_ELEMENTS, "output", "tx", "rx"), ELEMENT),
    **dict.fromkeys((*SHIFTER, "p"), PHASE_CODE),
    **dict.fromkeys((*ATTENUATOR, "gain", "g", "a"), GAIN_CODE),
}
_UNITS = {"deg": PHASE_CODE, "db": GAIN_CODE}
_REFERENCE = re.compile(r"(?<![a-z])(ref|reference|thru|through|open|short|load)(?![a-z])")
_SPELLINGS = (
    (r"0x[0-9a-f]{1,8}", lambda found: str(int(found[0], 16))),
    (r"(?<=\d),(?=\d)", "."),
    (r"(?:(?<![a-z])|(?<=v))(?:neg|minus)[ _]?(?=\d)", "_-"),
    (r"(?:(?<=v)|(?<=v-))(\d+)p(\d+)", r"\1.\2"),
    (r"(\d+)p(\d+)(?= ?(m?v|db|deg|[mg]hz))", r"\1.\2"),
    (r"(?<![a-z\d])(\d+)v(\d+)", r"\1.\2v"),
    (r"[\d.]+[ _-]?([kmg]hz|bits?|dbm)|(?<![a-z\d])\d+g\d+", "x"),
    (r"(?<=[a-z])[ _-]?(code|state|setting|step|word)", ""),
)
"""Applied in turn, these leave plain decimals, each straight after its label."""
_NUMBER = re.compile(
    r"(?P<label>[a-z]*)[ _=#]*(?P<dash>-?)(?P<digits>\d{1,15}(?:\.\d+)?)"
    r"(?: ?(?P<unit>m?v|deg|db)(?![a-z\d]))?"
)


class Named(NamedTuple):
    keys: dict[Path, Reals]
    """As a row of `Listing.keys`."""
    references: list[Path]
    """Such as a thru."""
    strays: list[Path]


def states_by_name(folder: Path, paths: Sequence[Path]) -> Named:
    references = [path for path in paths if _REFERENCE.search(path.stem.casefold())]
    paths = [path for path in paths if path not in references]
    _refuse_hexadecimal(folder, paths)
    alike: dict[str, dict[Path, list[re.Match[str]]]] = defaultdict(dict)
    for path in paths:
        name = plain_typography(path.relative_to(folder).with_suffix("").as_posix()).casefold()
        for pattern, plain in _SPELLINGS:
            name = re.sub(pattern, plain, name)
        if re.search(r"(?<![a-z])v-?\d+_\d+$", name):
            raise InputError(
                f"{path}: the name may hold one voltage or two numbers. Write it like V2.5 or V2p5."
            )
        form = re.sub(r"[\W_]+", " ", _NUMBER.sub(r"\g<label>0\g<unit>", name))
        alike[form][path] = list(_NUMBER.finditer(name))
    keys: dict[Path, Reals] = {}
    for group in alike.values():
        keys |= _keys_of(folder, group)
    seen: dict[tuple[Path, bytes], Path] = {}
    for path, key in keys.items():
        if (other := seen.setdefault((path.parent, key.tobytes()), path)) != path:
            raise InputError(
                f"{path.parent}: {other.name} and {path.name} name the same state. Keep one."
            )
    return Named(keys, references, [path for path in paths if path not in keys])


def _keys_of(folder: Path, group: dict[Path, list[re.Match[str]]]) -> dict[Path, Reals]:
    """Of names that differ only in their numbers. Empty if none of these is a code."""
    first = next(iter(group))
    fields = [
        (_ROLES.get(field[0]["label"], _UNITS.get(field[0]["unit"])), _numbers(field))
        for field in zip(*group.values(), strict=True)
    ]
    bare = code_by_names([*first.relative_to(folder).parts[::-1], folder.absolute().name])
    if any(role == GAIN_CODE and np.ptp(numbers) for role, numbers in fields):
        bare = PHASE_CODE
    keys = np.full((len(group), 3), np.nan)
    varying: set[int] = set()
    for role, numbers in fields:
        if np.ptp(numbers) > 0:
            role = bare if role is None else role
            if role in varying:
                raise InputError(
                    f"{folder}: names such as {first.relative_to(folder)} don't say which number "
                    f"is which. {EXAMPLES}"
                )
            varying.add(role)
            keys[:, role] = numbers
        elif role is not None and role not in varying:
            keys[:, role] = numbers
    if np.isnan(keys[0, [PHASE_CODE, GAIN_CODE]]).all():
        return {}
    if np.any(keys[:, ELEMENT] % 1 > 0):
        raise InputError(f"{first}: an element's number must be whole. {EXAMPLES}")
    return dict(zip(group, keys + 0.0, strict=True))


def _numbers(field: Sequence[re.Match[str]]) -> Reals:
    """A dash that joins each number to the word before it is no minus sign."""
    joined = all(
        each["dash"] and each.string[: each.start("dash")][-1:].isalnum() for each in field
    )
    return np.array([float(each["dash"] * (not joined) + each["digits"]) for each in field])


def _refuse_hexadecimal(folder: Path, paths: Sequence[Path]) -> None:
    """Of 09, 0A and 10, the last would pass for ten."""
    stems = [path.stem.casefold() for path in paths]
    split = [re.fullmatch(r"(.*?)(\d*[a-f]?)", stem) for stem in stems if "0x" not in stem]
    numbered = {each[1] for each in split if each and each[2].isdigit()}
    lettered = sorted(
        {each[2] for each in split if each and each[1] in numbered and each[2][-1:].isalpha()}
    )
    if len(lettered) > 1:
        raise InputError(
            f"{folder}: names that end in {listed(lettered, 3)} look hexadecimal. Put 0x before "
            "each code, or number the files in decimal."
        )
