"""What limits an antenna's sidelobe level: each cause is added in turn to the taper."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import PLANES, Behaviour, field_cut
from feednet.network.antenna.circuit import solve_circuit
from instruments.measurement.data import Cut
from instruments.readers.text import hertz as hertz_text
from synthesis.types import Complexes

TELLING_DB = 1.0
"""A cause that costs less isn't named as the limit."""
_AIMED_OFF = 0.02
"""Aims that are this far from the taper were moved on purpose, against the stray field."""


@dataclass(frozen=True)
class Levels:
    """In one plane, in dB. Each has the causes of those before it."""

    taper: float
    patches: float
    """From their excitations, with coupling and mismatch."""
    whole: float
    """With what else radiates."""
    ends: float
    """The worse of the band's ends, or without a band of 1 % to either side."""
    ends_hz: float


def levels_of(antenna: Antenna, axis: int, excitations: Complexes, behaviour: Behaviour) -> Levels:
    centre, *ends = behaviour.cuts[axis]
    worst = max(ends, key=lambda cut: _level(antenna, axis, cut))
    return Levels(
        _patches_level(antenna, axis, antenna.taper.weights, antenna.frequency),
        _patches_level(antenna, axis, excitations, antenna.frequency),
        behaviour.with_unknown(axis, _level(antenna, axis, centre)) or 0.0,
        behaviour.with_unknown(axis, _level(antenna, axis, worst)) or 0.0,
        worst.frequency_hz or antenna.frequency,
    )


def predicted_limits(antenna: Antenna) -> Iterator[str]:
    if not antenna.target.lines:
        return
    excitations = antenna.flow(np.array([antenna.frequency])).excitations[0]
    yield from _limits(antenna, excitations, antenna.prediction, solved=False)
    if antenna.own:
        return
    if margins := antenna.prediction.unknown.values():
        sizes = " and ".join(f"{20 * np.log10(each):.0f} dB" for each in margins)
        yield (
            f"{'Those levels have' if len(margins) > 1 else 'That level has'} a stray field of "
            f"{sizes} added as a margin, since the feed's radiation is known only roughly. The "
            "plotted cut lacks it."
        )
    yield (
        "The prediction leaves out the waves from the board's edges and the coupling between lines "
        "and patches, which can raise the sidelobes. `feednet verify` has both."
    )


def solved_limits(antenna: Antenna, excitations: Complexes, behaviour: Behaviour) -> list[str]:
    """`excitations` are the solved ones, at the design frequency. A user's radiator has none."""
    if antenna.own:
        excitations = antenna.taper.weights
    return list(_limits(antenna, excitations, behaviour, solved=True))


def _limits(
    antenna: Antenna, excitations: Complexes, behaviour: Behaviour, *, solved: bool
) -> Iterator[str]:
    weights, aims = antenna.taper.weights, antenna.aims
    likeness = abs(np.vdot(weights, aims)) / np.linalg.norm(weights) / np.linalg.norm(aims)
    aimed_off = 1 - likeness**2 > _AIMED_OFF**2
    stray = "the radiation of the feed and the board's edges" if solved else "the feed's radiation"
    for axis in antenna.target.lines:
        found = levels_of(antenna, axis, excitations, behaviour)
        ends = f"at {hertz_text(found.ends_hz)}"
        ends += ", the band's worse end" if antenna.project.band else ", 1 % off"
        steps = [
            ("for the taper on these patches", found.taper),
            ("with coupling and mismatch", found.patches),
            (f"with {stray}", found.whole),
        ]
        costs = {
            f"Coupling and mismatch cost most{_blame(antenna, axis, antenna.frequency)}.": (
                min(found.patches, found.whole) - found.taper
            ),
            f"{stray.capitalize()} costs most, and is less on a thinner laminate.": (
                found.whole - max(found.patches, found.taper)
            ),
        }
        if antenna.own and not solved:
            del steps[2]
        elif antenna.own or aimed_off:
            steps[1:3] = [(f"with coupling, mismatch and {stray}", found.whole)]
            rest = "What re-aiming the feed didn't cancel costs most."
            if antenna.own:
                rest = "With your own radiator, the solve can't tell these causes apart."
            costs = {rest: found.whole - found.taper}
        if antenna.project.band:
            costs["The band's ends cost most."] = found.ends - found.whole
        cause = max(costs, key=costs.__getitem__)
        yield (
            f"The {'solved' if solved else 'predicted'} sidelobe level in the {PLANES[axis]} plane "
            "is "
            + ", ".join(f"{_text(level)} {label}" for label, level in steps)
            + f", and {_text(found.ends)} {ends}"
            + f". {cause if costs[cause] >= TELLING_DB else 'The taper sets the level.'}"
        )


def _blame(antenna: Antenna, axis: int, hertz: float) -> str:
    """Whether the circuit does better with patches that don't couple."""
    flows = (solve_circuit(antenna.circuit, antenna.model, hertz, coupled=c) for c in (True, False))
    coupled, apart = (_patches_level(antenna, axis, each.excitations[0], hertz) for each in flows)
    if coupled - apart >= TELLING_DB:
        return f": without coupling, the circuit would give {_text(apart)}"
    return "" if antenna.tuned_in or antenna.own else ", and `feednet tune` works against that"


def _patches_level(antenna: Antenna, axis: int, excitations: Complexes, hertz: float) -> float:
    field = antenna.element_fields(axis, hertz) @ excitations
    return _level(antenna, axis, field_cut(field / abs(field).max(), hertz))


def _level(antenna: Antenna, axis: int, cut: Cut) -> float:
    level = antenna.target.metrics(axis, cut).sidelobe_db
    return -100.0 if level is None else level


def _text(level_db: float) -> str:
    return "none" if level_db <= -100 else f"{level_db:.1f} dB"
