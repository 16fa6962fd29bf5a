"""Which file belongs to which element, going by the numbers in their names."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from instruments.errors import InputError
from instruments.questions import ask
from instruments.readers.text import listed

_LABEL = re.compile(
    r"(?:port|out|output|el|elem|element|ant|antenna|ch|channel|(?<![a-z])[pesoj])[\s_#.-]*$"
)
_BY_HAND = "Name the files one by one in element order, or say which is which with `ports`."

Numbering = dict[Path, int]


def natural_key(name: str) -> tuple[str, str]:
    """Sorts Port10 after Port9."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(30), name.casefold()), name


def natural_order(paths: Sequence[Path]) -> list[Path]:
    return sorted(paths, key=lambda path: (natural_key(str(path.parent / path.stem)), path.suffix))


def order_folder(folder: Path, paths: Sequence[Path], count: int) -> tuple[list[Path], list[str]]:
    """The `count` files of a folder in element order, and warnings."""
    numberings = _numberings(paths)
    complete = [each for each in numberings if _is_complete(each, count)]
    if not complete:
        raise ask("ports", f"{folder}: {_what_is_wrong(numberings, paths, count)}", _BY_HAND)
    orders = {tuple(sorted(each, key=each.__getitem__)) for each in complete}
    if len(orders) > 1:
        raise ask(
            "ports",
            f"{folder}: names such as {paths[0].name} hold several numbers that could be the "
            "element's, and these give different orders.",
            _BY_HAND,
        )
    order = list(orders.pop())
    if any(min(each.values()) == 1 for each in complete):
        return order, []
    return order, [
        f"The files aren't numbered from 1: {order[0].name} is taken as element 1 and "
        f"{order[-1].name} as element {count}."
    ]


def order_given(
    paths: Sequence[Path], ports: Sequence[int | None] | None
) -> tuple[list[Path], list[str]]:
    """Files as the user listed them, unless a shell's wildcard put Port10 before Port2."""
    given = list(paths)
    complete = [
        each
        for each in _numberings(given)
        if len(each) == len(given) and _is_complete(each, len(given))
    ]
    orders = [sorted(each, key=each.__getitem__) for each in complete]
    if given in orders or (ports and any(list(ports) == [n[p] for p in given] for n in complete)):
        return given, []
    if not _is_alphabetical(given):
        if orders and ports is None:
            return given, [
                "The files are taken in the order given, which is not that of the numbers in "
                f"their names: {listed(path.name for path in given)}."
            ]
        return given, []
    if orders and ports is None and all(order == orders[0] for order in orders):
        return orders[0], [
            f"The files came in alphabetical order ({listed((p.name for p in given), 3)}), as "
            "from a wildcard. They are taken in the order of their numbers."
        ]
    if given != natural_order(given):
        raise InputError(
            f"The files came in alphabetical order ({listed((p.name for p in given), 4)}), as "
            "from a wildcard, which is not the order of their numbers. Give their folder, or "
            "name them one by one in order."
        )
    return given, []


def _is_alphabetical(paths: list[Path]) -> bool:
    """Shells differ: some heed case and punctuation, and some don't."""
    names = [str(path) for path in paths]
    folded = [name.casefold() for name in names]
    bare = [re.sub(r"[\W_]", "", name) for name in folded]
    return any(each == sorted(each) for each in (names, folded, bare))


def _numberings(paths: Sequence[Path]) -> list[Numbering]:
    """Each way to read one varying number from most of the names, the most complete first."""
    fields: dict[tuple[str, object], Numbering] = defaultdict(dict)
    labelled = set()
    for path in paths:
        name = re.sub(r"(\.s\d+p)?\.\w+$", "", path.name.casefold())
        runs = list(re.finditer("[0-9]+", name))
        for place, run in enumerate(runs):
            before = name[: run.start()]
            pattern = re.sub(r"[\W_]", "", re.sub("[0-9]+", "0", before))
            keys: list[tuple[str, object]] = [
                ("after", pattern),
                ("place", place),
                ("place", place - len(runs)),
            ]
            if label := _LABEL.search(before):
                keys.append(("label", label[0].strip(" _#.-")))
                labelled |= {keys[0], keys[-1]}
            for key in keys:
                fields[key][path] = int(run[0])
    varying = {
        key: numbers
        for key, numbers in fields.items()
        if len(numbers) > len(paths) / 2 and len(set(numbers.values())) > 1
    }
    # A number after "port" or "out" outranks a counter or a time, also when it shows a gap.
    chosen = [numbers for key, numbers in varying.items() if key in labelled]
    chosen = [_from_terms(numbers) for numbers in chosen or varying.values()]
    return sorted(chosen, key=lambda each: (-len(set(each.values())), max(each.values())))


def _from_terms(numbers: Numbering) -> Numbering:
    """S21, S31 … S101, and S12, S13 … S110, are outputs 1, 2 … 9."""
    if not all(re.search(f"s0*{number}", path.name.lower()) for path, number in numbers.items()):
        return numbers
    digits = {path: str(number) for path, number in numbers.items()}
    if all(len(each) > 1 and each.endswith("1") for each in digits.values()):
        return {path: int(each[:-1]) - 1 for path, each in digits.items()}
    if all(len(each) > 1 and each.startswith("1") for each in digits.values()):
        return {path: int(each[1:]) - 1 for path, each in digits.items()}
    return numbers


def _is_complete(numbers: Numbering, count: int) -> bool:
    values = set(numbers.values())
    return len(numbers) == len(values) == count == max(values) - min(values) + 1


def _what_is_wrong(numberings: list[Numbering], paths: Sequence[Path], count: int) -> str:
    if not numberings:
        names = listed((path.name for path in paths), 4)
        return f"the names of its {len(paths)} files ({names}) don't number {count} elements."
    numbers = numberings[0]
    times = Counter(numbers.values())
    first = 0 if 0 in times else 1
    wanted = range(first, first + count)
    faults = []
    if missing := [number for number in wanted if number not in times]:
        faults.append(f"the file for number {listed(missing)} is missing")
    for number in [number for number, seen in times.items() if seen > 1][:3]:
        names = " and ".join([path.name for path in numbers if numbers[path] == number][:3])
        faults.append(f"number {number} is doubled, in {names}")
    if extra := [path.name for path, number in numbers.items() if number not in wanted]:
        faults.append(f"there is no element for {listed(extra)}")
    return f"the array has {count} elements, but {'; '.join(faults)}."
