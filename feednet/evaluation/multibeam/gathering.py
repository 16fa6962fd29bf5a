"""Sorting what a user names as a measurement by the input that it was taken from."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from feednet.designer.multibeam.design import Multibeam
from feednet.evaluation.measurements import Measurement, Ports, gather
from instruments.errors import InputError
from instruments.measurement.data import Cut, FeedData, MultibeamData
from instruments.questions import Question, ask, offer, reworded
from instruments.readers import ReadOptions
from instruments.readers.inputs import of_matrix, read_acceptance, read_matrix
from instruments.readers.sparameters.names import natural_order, order_folder
from instruments.readers.sparameters.network import sweep_of_network
from instruments.readers.sparameters.touchstone import has_touchstone_name, ports_in_name
from instruments.readers.text import listed
from instruments.recording.record import is_record, read_inputs_record

_NUMBERED = re.compile(r"(?<![a-z])(?:input|in|beam)[\s_#.-]*(\d{1,4})(?!\d)")
_WORDS = {"sum": "sum|sigma", "difference": "diff(?:erence)?|delta"}

Readings = tuple[FeedData | None, Cut | None]


def gather_beams(
    design: Multibeam,
    measurement: Measurement,
    beam: int | str | None,
    ports: Ports,
    options: ReadOptions,
) -> tuple[list[Readings], MultibeamData]:
    """For each beam, its checked readings; and the whole, for what lies between the inputs."""
    items = list(measurement) if isinstance(measurement, list | tuple) else [measurement]
    offer(Question("beam", {str(k + 1): design.input_text(k) for k in range(len(design.inputs))}))
    only, count = None if beam is None else index_of(design, beam), len(design.inputs)
    whole = _whole(design, items[0], ports, options) if len(items) == 1 else None
    groups: list[list[Any]]
    if whole:
        groups, ports = [[each] if each else [] for each in whole.beams], None
    elif only is not None:
        groups, whole = [_of_input(design, items, only, ports)] * count, MultibeamData(beams=())
    else:
        items, whole = _without_isolation(design, items)
        groups, notes = _by_input(design, items, ports)
        whole = replace(whole, notes=(*notes, *whole.notes))
    readings: list[Readings] = []
    for view, group in zip(design.beams, groups, strict=True):
        with naming(design, view.index):
            wanted = group and only in (None, view.index)
            readings.append(gather(view, group, ports, options) if wanted else (None, None))
    if not any(map(any, readings)):
        raise InputError("The measurement holds no reading of that input. Leave out `beam`.")
    return readings, whole if only is None else replace(whole, isolation={})


def index_of(design: Multibeam, beam: int | str) -> int:
    for index, each in enumerate(design.inputs):
        if str(beam).lower().replace(" ", "") in (str(index + 1), each.name.replace(" ", "")):
            return index
    raise InputError(
        f"`beam` is {beam!r}. Give an input's number, 1 to {len(design.inputs)}, or its name: "
        f"{listed(each.name for each in design.inputs)}."
    )


@contextmanager
def naming(design: Multibeam, index: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise reworded(error, f"{design.input_text(index).capitalize()}: ") from error


def _whole(
    design: Multibeam, item: Any, ports: Ports, options: ReadOptions
) -> MultibeamData | None:
    """What one item holds, if it is of all the inputs."""
    count, hertz, ohm = len(design.inputs), design.frequency, design.impedance
    size = count + (design.elements if ports is None else len(ports))
    shape = (count, design.elements, hertz, ports)
    whole: MultibeamData | None = None
    is_matrix = False
    if isinstance(item, MultibeamData):
        whole = item
    elif not isinstance(item, str | PathLike):
        if is_matrix := getattr(item, "nports", 0) == size:
            whole = of_matrix(sweep_of_network(item, "Network", ohm), *shape)
    elif is_record(folder := Path(str(item).removesuffix("measurement.json"))):
        whole = read_inputs_record(folder, hertz, ohm)
    elif (path := Path(item)).is_dir():
        if (path / "design.json").is_file():
            raise InputError(
                f"{path} is a design's folder, and its S-parameters are the prediction. Name the "
                f"measurement itself, such as {path / 'measurement'}."
            )
        if len(files := [each for each in _entries(path) if ports_in_name(each) == size]) == 1:
            return _whole(design, files[0], ports, options)
    elif path.suffix.lower() == ".xlsx":
        whole = read_acceptance(path, [each.name for each in design.inputs], *shape[1:3], options)
    elif sweep := read_matrix(path, size, ohm):
        whole, is_matrix = of_matrix(sweep, *shape), True
    if whole and len(whole.beams) != count:
        raise InputError(
            f"The measurement is of a feed with {len(whole.beams)} inputs, and the design has "
            f"{count}. Compare with the design.json that was built."
        )
    if whole and options.input_port:
        raise InputError(f"`input_port` is for a file of one input. {design.port_order}")
    if whole and ports and not is_matrix:
        raise InputError("`ports` names the outputs in files. This measurement has its own order.")
    if whole and is_matrix:  # One note on the ports serves for all the inputs.
        beams = tuple(
            replace(each, notes=tuple(n for n in each.notes if not n.endswith("as the input.")))
            if isinstance(each, FeedData)
            else each
            for each in whole.beams
        )
        return replace(whole, beams=beams, notes=(f"Ports 1 to {count} are taken as the inputs.",))
    return whole


def _contents(design: Multibeam, items: list[Any]) -> list[Path]:
    """The paths that are given, or those in the one folder, unless that is an input's own."""
    given = [Path(each) for each in items if isinstance(each, str | PathLike)]
    if len(items) == len(given) == 1 and given[0].is_dir() and _named(design, given[0]) is None:
        return _entries(given[0])
    return given


def _of_input(design: Multibeam, items: list[Any], index: int, ports: Ports) -> list[Any]:
    """Where the names tell the inputs apart, only that input's files."""
    named = {path: _named(design, path) for path in _contents(design, items)}
    others = {path: each for path, each in named.items() if each not in (None, index)}
    if not others:
        return items
    if not (own := [path for path, each in named.items() if each == index]):
        path, other = next(iter(others.items()))
        assert other is not None
        raise InputError(
            f"{path.name} is named for {design.input_text(other)}, but `beam` is "
            f"{design.input_text(index)}. Change `beam`, or rename it."
        )
    return _in_order(design, index, own, ports)


def _without_isolation(design: Multibeam, items: list[Any]) -> tuple[list[Any], MultibeamData]:
    """Apart from the other items, the two-port files that are named for two inputs."""
    isolation, taken, notes = {}, [], []
    for path in _contents(design, items):
        pair = sorted(each + 1 for each in _inputs_named(design, path))
        if tuple(pair) not in design.input_pairs or ports_in_name(path) != 2:
            continue
        if not (sweep := read_matrix(path, 2, design.impedance)):
            continue
        # With a further number, such as an output's, it may be a path to that output.
        if re.search(r"(?<![a-z])(out(put)?|el(em(ent)?)?|port)[\s_#.-]*\d", path.stem.lower()):
            continue
        first, second = sweep.ports
        wave = sweep.terms.get((second, first), sweep.terms.get((first, second)))
        if wave is None or (pair[0], pair[1]) in isolation:
            raise InputError(
                f"{path} is named for inputs {pair[0]} and {pair[1]}. Give one file with the "
                "transmission between them, and no more than one."
            )
        isolation[pair[0], pair[1]] = sweep.frequency_hz, wave
        taken.append(path)
    if taken:
        notes.append(f"{listed((each.name for each in taken), 3)}: taken as between two inputs.")
    rest = [
        each for each in items if not (isinstance(each, str | PathLike) and Path(each) in taken)
    ]
    return rest, MultibeamData(beams=(), isolation=isolation, notes=tuple(notes))


def _entries(folder: Path) -> list[Path]:
    try:
        return natural_order([p for p in folder.iterdir() if not p.name.startswith((".", "~$"))])
    except OSError as error:
        raise InputError(f"Can't list {folder}: {error.strerror}.") from error


def _by_input(
    design: Multibeam, items: list[Any], ports: Ports
) -> tuple[list[list[Any]], tuple[str, ...]]:
    """By the names of files and folders, or else one for each input in order. With notes."""
    count = len(design.inputs)
    given = [Path(each) for each in items if isinstance(each, str | PathLike)]
    paths = _contents(design, items)
    if paths != given:
        paths = [each for each in paths if _named(design, each) is not None]
    named = [_named(design, path) for path in paths]
    if paths and len(given) == len(items) and None not in named:
        groups = [[p for p, n in zip(paths, named, strict=True) if n == k] for k in range(count)]
        groups = [_in_order(design, index, each, ports) for index, each in enumerate(groups)]
    elif len(items) == count and not (given and all(ports_in_name(p) == 2 for p in given)):
        groups = [[item] for item in items]
        for path in given:
            index = _named(design, path)
            if index is not None and len(given) == count and index != given.index(path):
                raise InputError(
                    f"{path.name} is named for {design.input_text(index)}, but stands in place "
                    f"{given.index(path) + 1}. Give the measurements in the order of the inputs."
                )
    else:
        for path in given:
            if not path.exists():
                raise InputError(f"{path} does not exist. Check the path.")
        first = design.inputs[0].name
        example = "in1" if first[-1].isdigit() else first
        raise ask(
            "beam",
            f"A {design.kind.title} has {count} inputs, and it isn't clear which of them this "
            f"measures. Give one file of all {count + design.elements} ports with the inputs "
            f"first, or files or folders that are named for their inputs, such as "
            f"{example}_out1.s2p, or one measurement for each input in order.",
            "For one input alone, add `beam`.",
        )
    taken = (
        f"{listed((Path(each).name for each in group), 3)}: taken as {design.input_text(index)}."
        for index, group in enumerate(groups)
        if group and isinstance(group[0], str | PathLike)
    )
    return list(groups), tuple(taken)


def _inputs_named(design: Multibeam, path: Path) -> set[int]:
    name = path.stem.lower() if path.is_file() else path.name.lower()
    return {int(number) - 1 for number in _NUMBERED.findall(name)} | {
        index
        for index, each in enumerate(design.inputs)
        if each.name in _WORDS and re.search(f"(?<![a-z])({_WORDS[each.name]})(?![a-z])", name)
    }


def _named(design: Multibeam, path: Path) -> int | None:
    """The one input that a file's or a folder's name speaks of."""
    found = _inputs_named(design, path)
    if len(found) == 1 and not 0 <= min(found) < len(design.inputs):
        raise InputError(
            f"{path} is named for input {min(found) + 1}, and the inputs are 1 to "
            f"{len(design.inputs)}. Rename the files."
        )
    return found.pop() if len(found) == 1 else None


def _in_order(design: Multibeam, index: int, paths: Sequence[Path], ports: Ports) -> list[Path]:
    """One input's two-port files by their outputs' numbers, and then any others."""
    singles = [each for each in paths if has_touchstone_name(each) and ports_in_name(each) == 2]
    if len(singles) < 2 or ports is not None:
        return list(paths)
    with naming(design, index):
        ordered, _ = order_folder(singles[0].parent, singles, design.elements)
    return [*ordered, *(each for each in paths if each not in singles)]
