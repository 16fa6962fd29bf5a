"""Sorting listed states into channels, and joining sweeps that were taken apart."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from instruments.errors import InputError
from instruments.measurement.traces import decibels
from instruments.readers import limits
from instruments.readers.states.listing import ELEMENT, GAIN_CODE, MOST_STATES, PHASE_CODE
from instruments.readers.text import listed
from synthesis.types import Complexes, Flags, Indices, Reals

REPEATABLE = 0.12
"""How far two readings of one state may differ, relative to their size: 1 dB or 7°."""
NOISY = 0.05
"""Of a channel's strongest state. Under this size, noise may set two readings apart."""
SPOT_CHECKS = 0.25
"""Beside two sweeps, up to this share of a channel's states may be other combinations."""


@dataclass(frozen=True, eq=False)
class Rows:
    """As in a listing, with the design frequency first."""

    keys: Reals
    values: Complexes
    inferred: Flags

    def __len__(self) -> int:
        return len(self.keys)

    def where(self, chosen: Flags | Indices) -> "Rows":
        return Rows(self.keys[chosen], self.values[:, chosen], self.inferred[chosen])


@dataclass
class Sorter:
    source: str
    count: int
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def channels(self, rows: Rows) -> list[Rows]:
        no_phase, no_gain = np.isnan(rows.keys[:, [PHASE_CODE, GAIN_CODE]]).T
        if no_phase.all():
            raise self._error(
                "it has an attenuator's codes, but no phase codes. Give the shifter's states too. "
                "If these are the shifter's, name the column 'Phase code', or the files like "
                "phase07.s2p."
            )
        if (no_phase | no_gain).any() and not (no_phase | no_gain).all():
            raise self._error(
                "some states have both codes, and others only one. Give each both or, for a "
                "shifter and an attenuator that were swept apart, give each only its own."
            )
        if no_phase.any():
            shifters = self._by_element(rows.where(no_gain), "shifter")
            return self._cascaded(shifters, self._by_element(rows.where(no_phase), "attenuator"))
        return self._completed(self._by_element(rows, "shifter" if no_gain.all() else "channel"))

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")

    def _by_element(self, rows: Rows, part: str) -> list[Rows]:
        numbers = rows.keys[:, ELEMENT]
        rows = replace(rows, keys=np.nan_to_num(rows.keys))
        if 0 < np.isnan(numbers).sum() < len(rows):
            raise self._error("only some states name their element. Name it for all, or for none.")
        if len(present := np.unique(numbers)) == 1:
            if np.isnan(present[0]):
                self.notes.append(f"One {part}'s states are taken for all {self.count} elements.")
            else:
                self.warnings.append(
                    f"Only element {present[0]:.0f} has the states of a {part}. They are taken "
                    f"for all {self.count} elements."
                )
            limits.check(len(rows) * self.count, MOST_STATES, "states", self.source)
            return [self._once_each(rows, None)] * self.count
        wanted = np.arange(self.count) + min(present[0], 1)
        faults = [
            f"{fault} {listed(f'{each:.0f}' for each in wrong)}"
            for fault, wrong in (
                ("there are no states for element", np.setdiff1d(wanted, present)),
                ("there are states for element", np.setdiff1d(present, wanted)),
            )
            if len(wrong)
        ]
        if faults:
            raise self._error(
                f"the array has {self.count} elements, but {', and '.join(faults)}. Give each "
                "element its states, or give one shifter's states with no element's number."
            )
        if wanted[0] == 0:
            self.notes.append("The states count the elements from 0. The results count from 1.")
        order = numbers.argsort(kind="stable")
        groups = np.split(order, np.searchsorted(numbers[order], wanted[1:]))
        channels = [self._once_each(rows.where(g), n) for n, g in zip(wanted, groups, strict=True)]
        if part != "attenuator":
            self._compare(dict(zip(wanted.tolist(), channels, strict=True)))
        return channels

    def _compare(self, channels: dict[float, Rows]) -> None:
        """Warn where the differences between the channels can't be the measured ones."""
        alike = defaultdict(list)
        for element, rows in channels.items():
            if abs(rows.values).max() > 1e-9:  # Dead channels are alike.
                alike[rows.values[0].tobytes()].append(f"{element:.0f}")
        if copies := next((each for each in alike.values() if len(each) > 1), None):
            self.warnings.append(
                f"Elements {listed(copies, 12)} have the very same numbers. If one was copied, "
                "the beams leave out how they differ."
            )
        zeros = [
            {*map(tuple, rows.keys[np.angle(rows.values[0]) == 0, PHASE_CODE:].tolist())}
            for rows in channels.values()
        ]
        if len(alike) > 1 and set.intersection(*zeros):
            self.warnings.append(
                "Each channel has exactly 0° in the same state, as if each were normalised to "
                "itself. The beams then leave out how the channels differ. Give S21 against one "
                "reference for all, or each channel's own gain and phase in array.offsets."
            )

    def _once_each(self, rows: Rows, element: float | None) -> Rows:
        """In the order of their codes. Two sweeps both hold the state at which they cross."""
        codes = rows.keys[:, PHASE_CODE] + 1j * rows.keys[:, GAIN_CODE]
        _, first, which, times = np.unique(codes, True, True, True)
        if len(first) == len(rows):
            return rows.where(first)
        if element is None and np.sum(times > 1) > max(1, len(first) / 2):
            raise self._error(
                "most states come more than once. If they are of several channels, add a column "
                "'Element', or put ch1, ch2 … into the files' names. If an attenuator's are among "
                "them, name its codes 'Gain code'."
            )
        centre = rows.values[0]
        size = np.maximum(abs(centre), NOISY * abs(centre).max())
        if (apart := abs(centre - centre[first][which]) > REPEATABLE * size).any():
            row = int(apart.argmax())
            both = centre[[first[which[row]], row]]
            readings = (f"{decibels(x):.1f} dB at {np.angle(x, deg=True):.0f}°" for x in both)
            raise self._error(
                f"phase code {codes[row].real:g} with gain code {codes[row].imag:g}"
                f"{'' if element is None else f' of element {element:.0f}'} comes twice, as "
                f"{' and '.join(readings)}. Keep one. If the shifter and the attenuator were "
                "measured each alone, give each only its own code."
            )
        self.notes.append("A state that comes more than once is taken at its mean.")
        sums = np.zeros((len(rows.values), len(first)), complex)
        np.add.at(sums.T, which, rows.values.T)
        return replace(rows.where(first), values=np.asarray(sums / times, complex))

    def _cascaded(self, shifters: list[Rows], attenuators: list[Rows]) -> list[Rows]:
        """Sweeps through the whole channel share a state, and its path must count only once."""
        pairs = list(zip(shifters, attenuators, strict=True))
        limits.check(sum(len(s) * len(a) for s, a in pairs), MOST_STATES, "states", self.source)
        least = [each.values[:, [abs(each.values[0]).argmax()]] for each in attenuators]
        shared = [
            {*each.keys[abs(each.values[0] - ref[0]) < REPEATABLE * abs(ref[0]), PHASE_CODE]}
            for each, ref in zip(shifters, least, strict=True)
        ]
        if whole := bool(set.intersection(*shared)):
            how = "The two sweeps share a state, so they are taken as of the whole channel."
        else:
            how = "The two sweeps share no state, so they are taken as of each part alone."
            centres = np.array([each[0, 0] for each in least])
            if abs(centres - centres.mean()).max() > REPEATABLE * abs(centres.mean()):
                self.warnings.append(
                    "The attenuators differ between the channels, and that is added to the "
                    "shifters' differences. If both sweeps were of the whole channel, it counts "
                    "twice: then give each state both of its codes."
                )
        self.notes.append(f"Each state is inferred from a shifter's and an attenuator's. {how}")
        return [
            _product(shifter, replace(other, values=other.values / ref) if whole else other)
            for (shifter, other), ref in zip(pairs, least, strict=True)
        ]

    def _completed(self, channels: list[Rows]) -> list[Rows]:
        """Where the states are a sweep of each code with the other held, all their combinations."""
        completed, misses, total = [], [], 0
        for rows in channels:
            if sweeps := _sweeps_in(rows):
                shifter, attenuator = sweeps
                total += len(shifter) * len(attenuator)
                limits.check(total, MOST_STATES, "states", self.source)
                full = _product(shifter, attenuator)
                phase, gain = (
                    np.searchsorted(sweep.keys[:, code], rows.keys[:, code])
                    for sweep, code in ((shifter, PHASE_CODE), (attenuator, GAIN_CODE))
                )
                places = phase * len(attenuator) + gain
                misses.append((rows.values[0] + 1e-30) / (full.values[0, places] + 1e-30))
                full.values[:, places], full.inferred[places] = rows.values, rows.inferred
                rows = full
            completed.append(rows)
        if misses:
            ratios = np.concatenate(misses)
            self.notes.append(
                "The states are a sweep of each code with the other held. Their combinations are "
                "inferred, as if neither part changed the other's steps."
            )
            if (worst := abs(ratios - 1).max()) > 1e-6:
                level, phase = abs(decibels(ratios)).max(), abs(np.angle(ratios, deg=True)).max()
                (self.warnings if worst > REPEATABLE else self.notes).append(
                    f"The combinations that were measured lie up to {level:.2f} dB and "
                    f"{phase:.1f}° from what the sweeps give."
                )
        return completed


def _sweeps_in(rows: Rows) -> tuple[Rows, Rows] | None:
    """The shifter's sweep, and the attenuator's relative to the state at which they cross."""
    phases, by_phase = np.unique(rows.keys[:, PHASE_CODE], return_counts=True)
    gains, by_gain = np.unique(rows.keys[:, GAIN_CODE], return_counts=True)
    others = len(rows) - (len(phases) + len(gains) - 1)
    crossed = by_phase.max() == len(gains) and by_gain.max() == len(phases)
    if not crossed or len(rows) == len(phases) * len(gains) or others > SPOT_CHECKS * len(rows):
        return None
    shifter = rows.where(rows.keys[:, GAIN_CODE] == gains[by_gain.argmax()])
    attenuator = rows.where(rows.keys[:, PHASE_CODE] == phases[by_phase.argmax()])
    crossing = shifter.values[:, [by_phase.argmax()]]
    if not crossing.all():
        return None
    return shifter, replace(attenuator, values=attenuator.values / crossing)


def _product(shifter: Rows, attenuator: Rows) -> Rows:
    keys = np.repeat(shifter.keys, len(attenuator), axis=0)
    keys[:, GAIN_CODE] = np.tile(attenuator.keys[:, GAIN_CODE], len(shifter))
    values = shifter.values[:, :, None] * attenuator.values[:, None]
    return Rows(keys, values.reshape(len(values), -1), np.ones(len(keys), bool))
