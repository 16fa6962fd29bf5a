"""One file's S-parameters, term by term, and the checks that all their formats share."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from instruments.errors import InputError
from instruments.readers import limits
from instruments.readers.sparameters.origin import CIRCUIT_COMMENT, says_simulated
from instruments.readers.text import hertz, listed
from synthesis.types import Complexes, Reals

Term = tuple[int, int]
"""The port where the wave leaves and the port where it enters, from 1."""

GAIN_MARGIN = 1.1
"""Power out over power in that calibration errors can still explain."""
GAIN_WORDS = "more power comes out than goes in"


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep:
    """Only the terms that were measured, so that a 4,096-way feed needs no full matrix."""

    path: Path
    frequency_hz: Reals
    ports: tuple[int, ...]
    """As the file numbers them, the input first."""
    terms: dict[Term, Complexes]
    zeros: frozenset[Term] = frozenset()
    """Terms left out for being zero throughout: filler in a measurement, true in an ideal feed."""
    port_names: dict[int, str] = field(default_factory=dict)
    renormalised: bool = False
    simulated: bool = False
    fingerprint: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def matrix(self, missing: complex = complex(np.nan, np.nan)) -> Complexes:
        size = len(self.ports)
        limits.check(size, limits.PORTS, "ports", self.path)
        limits.check(len(self.frequency_hz) * size**2, limits.VALUES, "values", self.path)
        index = {port: place for place, port in enumerate(self.ports)}
        s = np.full((len(self.frequency_hz), size, size), missing, dtype=complex)
        for (row, column), values in self.terms.items():
            s[:, index[row], index[column]] = values
        return s

    def warn(self, message: str) -> "Sweep":
        return replace(self, warnings=(*self.warnings, f"{self.path.name}: {message}"))


@dataclass(frozen=True)
class Marks:
    """What the comments of a file say of its origin."""

    own: bool
    """Written by feednet, so that a zero is a zero unless `unmeasured` lists it.

    Only its simulations have a reflection of zero.
    """
    simulated: bool
    fingerprint: str | None
    impedance: float | None
    unmeasured: tuple[tuple[int, int, int], ...]
    """A column, and its first and last row."""


def read_marks(comments: Iterable[str], path: Path) -> Marks:
    """`comments` keep their leading `!`. Users' own are indented further, so never match."""
    comments = list(comments)
    marks = [
        (found[1].lower(), found[2].strip(" \t,;"))
        for line in comments
        if (found := re.match(r"! ?feednet (\w+):(.*)", line, re.IGNORECASE))
    ]
    last = dict(marks)
    if last.get("format", "1") != "1":
        raise InputError(f"{path} was written by a later feednet. Upgrade feednet to read it.")
    own = "format" in last
    ohms = re.fullmatch(r"(\d+\.?\d*) ohm", last.get("reference", ""))
    circuit = not own and any(line.strip("! ") == CIRCUIT_COMMENT for line in comments)
    return Marks(
        own=own or circuit,
        simulated="simulated" in last if own else circuit or says_simulated(comments),
        fingerprint=last.get("fingerprint") or None,
        impedance=float(ohms[1]) if ohms else None,
        unmeasured=tuple(
            (int(column), int(first), int(final))
            for key, value in marks
            if key == "unmeasured"
            for first, final, column in re.findall(r"S\((\d{1,4})-(\d{1,4}),(\d{1,4})\)", value)
        ),
    )


def term_name(term: Term) -> str:
    return f"S{term[0]}{term[1]}" if max(term) < 10 else f"S({term[0]},{term[1]})"


def in_rising_order(sweep: Sweep) -> Sweep:
    """A falling sweep is turned round, and a point where two segments meet is kept once."""
    frequency = sweep.frequency_hz
    limits.check(len(frequency), limits.POINTS, "frequencies", sweep.path)
    if not np.all((frequency >= 0) & (frequency < 1e16)):
        raise InputError(f"{sweep.path} has a negative or impossible frequency. Check its unit.")
    steps = np.diff(frequency)
    if np.all(steps > 0):
        return sweep
    if steps.min() < 0 < steps.max():
        turn = int(np.argmax(steps * steps[np.flatnonzero(steps)[0]] < 0))
        raise InputError(
            f"{sweep.path}: the frequency goes from {hertz(frequency[turn])} to "
            f"{hertz(frequency[turn + 1])}, against the run of the sweep. Keep one sweep in a "
            "file, in order of frequency."
        )
    unique, kept = np.unique(frequency, return_index=True)
    if len(unique) <= len(frequency) / 2 and any(
        np.any(values[1:][steps == 0] != values[:-1][steps == 0]) for values in sweep.terms.values()
    ):
        raise InputError(
            f"{sweep.path} repeats its frequencies with other values. Save a frequency sweep, "
            "with all the digits of each frequency."
        )
    terms = {term: values[kept] for term, values in sweep.terms.items()}
    sweep = replace(sweep, frequency_hz=unique, terms=terms)
    if len(unique) < len(frequency):
        return sweep.warn("some frequencies come twice; the first reading of each is used.")
    return sweep


def without_filler(sweep: Sweep, marks: Marks) -> Sweep:
    """Leave out the terms that only stand in for a measurement."""
    terms = dict(sweep.terms)
    if marks.own:
        for column, first, last in marks.unmeasured:
            for row in range(first, min(last, len(sweep.ports)) + 1):
                values = terms.pop((row, column), None)
                if values is not None and values.any():
                    terms[row, column] = np.where(values == 0, np.nan, values)
        if not marks.simulated:
            terms = {t: v for t, v in terms.items() if t[0] != t[1] or not is_filler(v, True)}
        return replace(sweep, terms=terms)
    filler = {term for term, values in terms.items() if is_filler(values, term[0] == term[1])}
    return replace(
        sweep,
        terms={term: values for term, values in terms.items() if term not in filler},
        zeros=frozenset(term for term in filler if abs(terms[term][0]) < 10 ** (-201 / 20)),
    )


def is_filler(values: Complexes, reflection: bool) -> bool:
    """Zero throughout, or constant at a round level that no analyser reads.

    That is -200 dB or less, and for a reflection, which directivity limits, -100 dB or less.
    """
    size = abs(values[0])
    if not size <= (1.001e-5 if reflection else 1.001e-10):
        return False
    level = 20 * np.log10(size) if size > 1e-40 else -1000.0
    # A solver's rounding noise is just as small, but is no round number of dB.
    return bool(abs(level - round(level, -1)) < 1e-3) and np.allclose(
        np.abs(values), size, rtol=1e-6, atol=0
    )


def finished(
    sweep: Sweep, marks: Marks, reference: Complexes, impedance: float, waves: str
) -> Sweep:
    """A sweep as it was parsed, taken through the steps that every format needs."""
    sweep = replace(sweep, simulated=marks.simulated, fingerprint=marks.fingerprint)
    sweep = renormalised(without_filler(sweep, marks), reference, impedance, waves)
    return with_doubts(in_rising_order(sweep))


def renormalised(sweep: Sweep, reference: Complexes, impedance: float, waves: str) -> Sweep:
    """`reference` is shaped (port,) or (frequency, port); `waves` is scikit-rf's `s_def`."""
    if np.allclose(reference, impedance, rtol=1e-9, atol=0):
        return sweep
    if not np.all((reference.real > 1e-6) & (np.abs(reference) < 1e9)):
        raise InputError(
            f"{sweep.path} lacks a usable reference: some port impedances have no positive real "
            "part, as for a mode below cut-off. Export it again renormalised to "
            f"{impedance:g} Ω."
        )
    from skrf.network import renormalize_s

    s = sweep.matrix()
    unknown = np.isnan(s)
    s = np.nan_to_num(np.where(unknown, s.transpose(0, 2, 1), s))
    old = np.broadcast_to(reference, s.shape[:2]).astype(complex)
    try:
        with np.errstate(all="ignore"):
            s = renormalize_s(s, old, impedance, s_def=waves, s_def_old=waves)
    except np.linalg.LinAlgError:
        s[:] = np.nan
    if not np.isfinite(s).all():
        raise InputError(f"{sweep.path} can't be renormalised. Export it at {impedance:g} Ω.")
    index = {port: place for place, port in enumerate(sweep.ports)}
    # An ideal feed's zeros lie symmetrically, and another reference turns them into mismatch.
    ideal = len(sweep.terms) + len(sweep.zeros) == len(index) ** 2 and all(
        (column, row) in sweep.zeros for row, column in sweep.zeros
    )
    if not (ideal and sweep.zeros):
        s[unknown] = np.nan
    # A reflection of zero may as well be filler, and must not come out as a reading.
    kept = [*sweep.terms, *(term for term in sweep.zeros if ideal and term[0] != term[1])]
    sweep = replace(
        sweep,
        terms={(row, column): s[:, index[row], index[column]] for row, column in kept},
        zeros=frozenset() if ideal else sweep.zeros,
        renormalised=True,
    )
    ohms = listed(dict.fromkeys(f"{value:.4g}" for value in old[0].real), 4)
    caveat = "" if len(kept) == len(index) ** 2 else ", only roughly, since terms are missing"
    return sweep.warn(f"renormalised from {ohms} Ω to {impedance:g} Ω{caveat}.")


def with_doubts(sweep: Sweep) -> Sweep:
    """Add a warning for what no passive network would show."""
    first = sweep.ports[0]
    reflection = sweep.terms.get((first, first))
    column = {
        port: sweep.terms[port, first] for port in sweep.ports if (port, first) in sweep.terms
    }
    if reflection is not None and reflection.any():
        copies = [
            term_name((port, first))
            for port, values in column.items()
            if port != first and np.array_equal(values, reflection)
        ]
        if copies:
            sweep = sweep.warn(
                f"{listed(copies)} equals {term_name((first, first))} at every frequency, so one "
                "trace was probably saved twice. Save the file again with each term measured."
            )
    gain = gain_warning(sweep.frequency_hz, column.values())
    return sweep.warn(gain) if gain else sweep


def gain_warning(frequency_hz: Reals, waves: Iterable[Complexes]) -> str | None:
    power = np.zeros(len(frequency_hz))
    for values in waves:
        power += np.nan_to_num(np.abs(values) ** 2)
    worst = int(np.argmax(power))
    if power[worst] <= GAIN_MARGIN:
        return None
    return (
        f"{GAIN_WORDS} at {np.sum(power > GAIN_MARGIN)} of {len(power)} "
        f"frequencies, with {10 * np.log10(power[worst]):.1f} dB of gain at "
        f"{hertz(frequency_hz[worst])}. A passive feed has no gain: check the calibration, and "
        "that the data is of this feed's outputs."
    )
