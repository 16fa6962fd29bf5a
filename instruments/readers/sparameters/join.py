"""From the sweeps of one or more files to a feed's data in element order."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from instruments.errors import InputError
from instruments.measurement.data import FeedData
from instruments.measurement.traces import interpolate
from instruments.questions import Question, ask, offer
from instruments.readers import limits
from instruments.readers.sparameters.input_port import with_input
from instruments.readers.sparameters.sweep import Sweep, gain_warning, term_name
from instruments.readers.text import hertz, listed
from synthesis.types import Complexes, Reals

SAME_FREQUENCY = 1e-9
"""The relative difference that rounding in a file can explain."""


def join(
    sweeps: Sequence[Sweep],
    elements: int,
    frequency_hz: float,
    ports: Sequence[int | None] | None,
    input_port: int | None = None,
) -> FeedData:
    """`ports` names the element behind each port but the input, which is the first by default."""
    sweeps = [with_input(sweep, input_port, frequency_hz) for sweep in sweeps]
    behind = iter(_assign(sweeps, elements, ports))
    outputs = [
        {port: element for port in sweep.ports[1:] if (element := next(behind)) is not None}
        for sweep in sweeps
    ]
    used = [sweep for sweep, mine in zip(sweeps, outputs, strict=True) if mine]
    outputs = [mine for mine in outputs if mine]
    warnings = _warnings(used)
    used = _on_one_grid([_around(sweep, frequency_hz) for sweep in used], frequency_hz, warnings)
    frequency = used[0].frequency_hz
    limits.check(len(frequency) * elements, limits.VALUES, "values", used[0].path)

    unmeasured = np.full(len(frequency), complex(np.nan, np.nan))
    transmission = np.tile(unmeasured[:, None], elements)
    reflection = transmission.copy()
    sources = ["not measured"] * elements
    isolation = {}
    for sweep, mine in zip(used, outputs, strict=True):
        for port, element in mine.items():
            transmission[:, element - 1] = _transmission(sweep, port, warnings)
            reflection[:, element - 1] = sweep.terms.get((port, port), unmeasured)
            sources[element - 1] = _source(sweep, port, used)
        for (row, column), values in sweep.terms.items():
            if row != column and row in mine and column in mine:
                pair = min(mine[row], mine[column]), max(mine[row], mine[column])
                if row > column or pair not in isolation:
                    isolation[pair] = values
    if not np.nan_to_num(transmission).any():
        raise InputError(
            f"{listed(sweep.path for sweep in used)}: no transmission from the input was "
            "measured; there are only zeros or filler. Save S21 with its level and phase."
        )
    if len(used) > 1:
        warnings += _doubts(used, frequency, transmission, sources)
    inputs = (sweep.terms.get((sweep.ports[0], sweep.ports[0])) for sweep in used)
    return FeedData(
        frequency_hz=frequency,
        transmission=transmission,
        input_reflection=next((each for each in inputs if each is not None), unmeasured),
        output_reflection=reflection,
        isolation=isolation,
        sources=tuple(sources),
        simulated=any(sweep.simulated for sweep in used),
        fingerprint=next((sweep.fingerprint for sweep in used if sweep.fingerprint), None),
        warnings=tuple(dict.fromkeys(warnings)),
        notes=_notes(used),
    )


def _notes(sweeps: Sequence[Sweep]) -> tuple[str, ...]:
    files: dict[str, list[str]] = {}
    for sweep in sweeps:
        first = sweep.ports[0]
        if name := sweep.port_names.get(first, f"port {first}"):
            files.setdefault(name, []).append(sweep.path.name)
    inputs = (f"{listed(names, 3)}: {port} is taken as the input." for port, names in files.items())
    return (*dict.fromkeys(note for sweep in sweeps for note in sweep.notes), *inputs)


def _warnings(sweeps: Sequence[Sweep]) -> list[str]:
    """One for all the files that it concerns."""
    files: dict[str, list[str]] = {}
    for sweep in sweeps:
        for warning in sweep.warnings:
            name = sweep.path.name
            files.setdefault(warning.removeprefix(f"{name}: "), []).append(name)
    return [f"{listed(names, 3)}: {message}" for message, names in files.items()]


def _assign(
    sweeps: Sequence[Sweep], elements: int, ports: Sequence[int | None] | None
) -> Sequence[int | None]:
    for sweep in sweeps:
        if len(sweep.ports) < 2:
            raise InputError(
                f"{sweep.path} holds only a reflection, and no transmission. Measure S21 from the "
                "feed's input to each output, and save it with its level and phase."
            )
    count = sum(len(sweep.ports) - 1 for sweep in sweeps)
    files = listed((sweep.path.name for sweep in sweeps), 4)
    held = f"{count} output{'s' * (count != 1)} in {files}"
    in_order = range(1, count + 1) if ports is None and count == elements else None
    offer(Question("ports", _outputs(sweeps), in_order, tuple(each.path for each in sweeps)))
    if ports is None:
        if count != elements:
            raise ask(
                "ports",
                f"The array has {elements} elements, but there {'is' if count == 1 else 'are'} "
                f"{held}.",
                f"Give one {elements + 1}-port file or one two-port file for each element, or name "
                "the element behind each output with `ports`, such as `ports=[1, 2, None, 3]`.",
            )
        return range(1, elements + 1)
    if len(ports) != count:
        raise InputError(
            f"`ports` has {len(ports)} entries for the {held}. Give one for each output, not for "
            "the input, with `None` for an output to ignore."
        )
    named = Counter(element for element in ports if element is not None)
    if not named:
        raise InputError("`ports` ignores every output. Name at least one element.")
    for element, times in named.items():
        if not 1 <= element <= elements:
            raise InputError(f"`ports` names element {element}, but they run from 1 to {elements}.")
        if times > 1:
            raise InputError(
                f"`ports` names element {element} {times} times. Keep one reading of it, and put "
                "`None` for the others."
            )
    return ports


def _outputs(sweeps: Sequence[Sweep]) -> dict[str, str]:
    return {
        f"{sweep.path}:{port}": _source(sweep, port, [sweep])
        for sweep in sweeps
        for port in sweep.ports[1:]
    }


def _transmission(sweep: Sweep, port: int, warnings: list[str]) -> Complexes | complex:
    forward, backward = (port, sweep.ports[0]), (sweep.ports[0], port)
    if forward in sweep.terms:
        return sweep.terms[forward]
    name = f"{sweep.path.name}: {term_name(forward)}"
    if backward in sweep.terms:
        warnings.append(
            f"{name} wasn't measured. {term_name(backward)} is used, which is the same in a "
            "reciprocal feed."
        )
        return sweep.terms[backward]
    if forward in sweep.zeros:
        warnings.append(
            f"{name} is zero throughout. It is taken as an output that gets no power; if it "
            "wasn't measured, measure it."
        )
        return 0j
    warnings.append(f"{name} wasn't measured.")
    return complex(np.nan, np.nan)


def _source(sweep: Sweep, port: int, sweeps: Sequence[Sweep]) -> str:
    first, last = sweeps[0].path, sweeps[-1].path
    name = sweep.path.name if first.parent == last.parent else str(sweep.path)
    if len(sweep.ports) == 2:
        return name
    return f"{name}, {sweep.port_names.get(port, f'port {port}')}"


def _around(sweep: Sweep, frequency_hz: float) -> Sweep:
    """Refuses a sweep that misses the design frequency, and undoes rounding at that point."""
    frequency = sweep.frequency_hz.copy()
    nearest = np.argmin(np.abs(frequency - frequency_hz))
    if abs(frequency[nearest] - frequency_hz) <= SAME_FREQUENCY * frequency_hz:
        frequency[nearest] = frequency_hz
    if not frequency[0] <= frequency_hz <= frequency[-1]:
        raise InputError(
            f"The design frequency, {hertz(frequency_hz)}, is outside the sweep of {sweep.path} "
            f"({_span(frequency)}). Measure over a band that holds it, or check the project's "
            "frequency and the file's unit."
        )
    return replace(sweep, frequency_hz=frequency)


def _span(frequency: Reals) -> str:
    if len(frequency) == 1:
        return f"only {hertz(frequency[0])}"
    return f"{hertz(frequency[0])} to {hertz(frequency[-1])}, {len(frequency)} points"


def _on_one_grid(sweeps: list[Sweep], frequency_hz: float, warnings: list[str]) -> list[Sweep]:
    first = sweeps[0].frequency_hz
    others = [
        sweep
        for sweep in sweeps
        if len(sweep.frequency_hz) != len(first)
        or not np.allclose(sweep.frequency_hz, first, rtol=SAME_FREQUENCY, atol=0)
    ]
    if not others:
        return sweeps
    difference = (
        f"The files have different sweeps: {sweeps[0].path.name} has {_span(first)}, and "
        f"{others[0].path.name} has {_span(others[0].frequency_hz)}."
    )
    low = max(sweep.frequency_hz[0] for sweep in sweeps)
    high = min(sweep.frequency_hz[-1] for sweep in sweeps)
    shared = [f[(f >= low) & (f <= high)] for f in (sweep.frequency_hz for sweep in sweeps)]
    grid = np.union1d(min(shared, key=len), [frequency_hz])
    warnings.append(
        f"{difference} They are interpolated over the band that all share. Check that one "
        "calibration held for all of them."
    )
    return [_resampled(sweep, grid, difference) for sweep in sweeps]


def _resampled(sweep: Sweep, grid: Reals, difference: str) -> Sweep:
    """In level and phase, which a length of line leaves straight."""
    frequency = sweep.frequency_hz
    between = not np.isclose(np.interp(grid, frequency, np.arange(len(frequency))) % 1, 0).all()
    terms = {}
    for term, values in sweep.terms.items():
        phase = np.unwrap(np.angle(np.nan_to_num(values)))
        through = term[0] != term[1] == sweep.ports[0]
        if between and through and np.median(np.abs(np.diff(phase))) > np.pi / 2:
            raise InputError(
                f"{difference} The points of {sweep.path.name} are too far apart to interpolate "
                f"its phase, at steps of {hertz(np.median(np.diff(frequency)))}. Measure all "
                "outputs with one sweep."
            )
        terms[term] = interpolate(frequency, values, grid)
    return replace(sweep, frequency_hz=grid, terms=terms)


def _doubts(
    sweeps: Sequence[Sweep], frequency: Reals, transmission: Complexes, sources: list[str]
) -> list[str]:
    """What shows only when the files are seen together."""
    doubts = []
    if gain := gain_warning(frequency, transmission.T):
        doubts.append(f"Over all the files, {gain}")
    if any(sweep.renormalised for sweep in sweeps):
        doubts.append(
            "Each file is renormalised by itself, which leaves the outputs that it doesn't hold "
            "in their old loads. One file of all the ports gives an exact result."
        )
    if len({sweep.fingerprint for sweep in sweeps} - {None}) > 1:
        doubts.append("The files carry the IDs of different designs.")
    if len(frequency) > 1 and not any(sweep.simulated for sweep in sweeps):
        seen: dict[bytes, str] = {}
        twins = [
            f"{seen[key]} and {source}"
            for source, values in zip(sources, transmission.T, strict=True)
            if np.nan_to_num(values).any()
            and seen.setdefault(key := values.tobytes(), source) != source
        ]
        if twins:
            doubts.append(
                f"{listed(twins, 3)} hold the very same numbers. Two measurements never do: "
                "check that one sweep wasn't saved twice."
            )
    return doubts
