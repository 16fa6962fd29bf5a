"""Adjusting one divider until its branches get the waves they should and its input is matched.

Its branches are finished by then, so their reflections and losses are known and are made up for.
"""

import cmath
import math
from dataclasses import replace

import numpy as np
from scipy.optimize import lsq_linear

from feednet.board.blocks import Block, NoRoomError
from feednet.board.divider import Draft, Fold, Settings, Site
from feednet.board.fitted import bend_saving
from feednet.board.fork import isolating_stretch
from feednet.board.traces import width_of
from synthesis.types import Reals

Choices = dict[str, float]

SPLIT_WEIGHT = 30.0
"""An error in the split spoils the pattern, and counts for much more than a reflection."""
RELUCTANCE = np.array([0.0, 0.012, 0.012, 0.03, 0.12, 0.1])
"""The reflection that is as bad as a unit change of each setting."""
WIDEST_CHANGE = 0.8
WIDEST_TRIM = 0.6
WIDEST_RELIEF = 0.7
LONGEST_STRETCH = 0.35
RESERVE_DEG = 45.0
"""The phase that a correction can add or take without a new fold."""


def tune(site: Site, earlier: Choices) -> tuple[Block, Choices]:
    """The finished divider and its decisions. Those in `earlier` are kept where they still fit."""
    name, models = site.divider.name, site.models
    beta = models.strip(width_of(site.run)).beta
    start = Settings(0.0)
    if not site.is_tee:
        start = Settings(0.0, stretch=isolating_stretch(models, site.fork(start)))
        cramped = site.fork(start).shortfall * beta > math.radians(12)
        site.long_arms = bool(earlier.get(f"{name}.long", cramped))
    low, high = site.x_range()
    if high - low < math.radians(10) / beta:
        raise NoRoomError(f"divider {name}")

    def kept(side: str) -> Fold:
        count, *shares = (earlier.get(f"{name}.{side}.{key}", 0.0) for key in Fold._fields)
        return Fold(int(count), *shares)

    site.folds = (kept("a"), kept("b"))
    middle = start._replace(x=(low + high) / 2)
    bias, may_keep = 0.0, f"{name}.long" in earlier and _folds_fit(site)
    for tolerance_deg in (0.1, 0.1, 0.1, 3.0):
        if not may_keep:
            site.folds = (Fold(), Fold())
            site.pinned.clear()
            site.folds = _choose_folds(site, (site.draft(middle).imbalance + bias) / beta, beta)
        settings = middle
        for _ in range(2):
            x = settings.x - (site.draft(settings).imbalance + bias) / (2 * beta)
            settings = settings._replace(x=min(max(x, low), high))
        draft = _settle(site, settings, start, (low, high), beta)
        # The phase is exact but has no whole turns; the lengths have them but are not exact.
        bias = math.remainder(cmath.phase(draft.excess) - draft.imbalance, math.tau)
        if abs(draft.imbalance + bias) < math.radians(tolerance_deg):
            choices = {f"{name}.long": float(site.long_arms)}
            for side, fold in zip("ab", site.folds, strict=True):
                if fold.swings:
                    choices |= {f"{name}.{side}.{k}": float(v) for k, v in fold._asdict().items()}
            pieces = (*draft.block.pieces, *site.branches[0].pieces, *site.branches[1].pieces)
            return replace(draft.block, pieces=pieces), choices
        may_keep = False
    raise NoRoomError(f"the phase lines of divider {name}")


def _folds_fit(site: Site) -> bool:
    return all(
        not fold.swings or fold.outwards * site.room(side)[0] >= 0.9 * site.jog(side)
        for side, fold in enumerate(site.folds)
    )


def _choose_folds(site: Site, need: float, beta: float) -> tuple[Fold, Fold]:
    """Folds that bring `need`, the second branch's lack of length, within the divider's travel."""
    low, high = site.x_range()
    travel = high - low
    reserve = min(travel / 2, math.radians(RESERVE_DEG) / beta)
    if abs(need) <= travel - reserve:
        return Fold(), Fold()
    long = int(need > 0)
    fold, length = _fold(site, long, abs(need) - (travel - 2 * reserve))
    other = Fold()
    if length - abs(need) > travel - reserve:
        # Even the smallest fold adds too much, so both sides get one.
        other, length = _fold(site, 1 - long, length - abs(need))
        fold, _ = _fold(site, long, abs(need) + length)
    return (other, fold) if long else (fold, other)


def _fold(site: Site, side: int, length: float) -> tuple[Fold, float]:
    """The fold that adds `length`, or as little more as it can, and what it does add."""
    outwards, inwards = site.room(side)
    least = 1.2 * site.jog(side)
    saving = bend_saving(site.models, width_of(site.heads[side][-1]))
    if outwards < max(least, 3 * saving):
        raise NoRoomError(f"the phase lines of divider {site.divider.name}")

    def added(count: int, out: float, back: float) -> float:
        return 2 * (count * out + (count - 1) * back) - (4 * count - 2) * saving

    count = 1
    while added(count, outwards, inwards) < length:
        count += 1
    swing = (length - added(count, 0, 0)) / 2
    out = max(swing * outwards / (count * outwards + (count - 1) * inwards), least)
    back = max(swing - count * out, 0.0) / (count - 1) if count > 1 else 0.0
    return Fold(count, out / outwards, back / inwards if inwards else 0.0), added(count, out, back)


def _settle(
    site: Site, settings: Settings, start: Settings, x_range: tuple[float, float], beta: float
) -> Draft:
    """Gauss-Newton within bounds. Settings stay near `start` unless the match gains by a move."""
    units = np.array([1 / beta, 1, 1, 1, 1, 1])
    stretch = (-LONGEST_STRETCH, LONGEST_STRETCH)
    low, high = np.transpose([x_range, *_width_bounds(site), stretch, (0.0, WIDEST_RELIEF)])
    low, high, rest = low / units, high / units, np.array(start) / units

    def draft(values: Reals, pin: bool = False) -> Draft:
        return site.draft(Settings(*(values * units).tolist()), pin)

    def errors(drafted: Draft, values: Reals) -> Reals:
        split, match = SPLIT_WEIGHT * cmath.log(drafted.excess), drafted.reflection
        wrong = [split.real, split.imag, match.real, match.imag]
        return np.concatenate([wrong, RELUCTANCE * (values - rest)])

    values = np.clip(np.array(settings) / units, low, high)
    drafted, reach = draft(values, pin=True), 0.4
    for _ in range(14):
        now = errors(drafted, values)
        nudges = np.diag(np.where(values > (low + high) / 2, -1e-5, 1e-5))
        slopes = np.transpose(
            [(errors(draft(values + each), values + each) - now) / each.sum() for each in nudges]
        )
        bounds = np.maximum(low - values, -reach), np.minimum(high - values, reach)
        move = lsq_linear(slopes, -now, bounds, method="bvls").x
        values, pins = values + move, len(site.pinned)
        drafted = draft(values, pin=True)
        if len(site.pinned) > pins:
            continue
        if np.abs(move).max() < 5e-3:
            break
        if np.linalg.norm(errors(drafted, values)) > np.linalg.norm(now):
            reach = max(min(reach, np.abs(move).max()) / 2, 4e-3)
    return drafted


def _width_bounds(site: Site) -> list[tuple[float, float]]:
    """The range of the settings for the two arms and the trim that keeps them printable."""
    narrowest, widest = site.limits

    def allowed(widths: list[float], most: float) -> tuple[float, float]:
        # Beyond the limit of one line, the others of the same arm still act.
        ends = [
            (-1) ** index * math.log(limit / width)
            for index, width in enumerate(widths)
            for limit in (narrowest, widest)
        ]
        return max(min(*ends, -1e-4), -most), min(max(*ends, 1e-4), most)

    return [
        *(allowed([width_of(line) for line in arm[0]], WIDEST_CHANGE) for arm in site.arms),
        allowed([site.stem_width(Settings(0.0))], WIDEST_TRIM),
    ]
