"""The search for the states that together give the lowest sidelobes.

A beam doesn't change if all channels turn or weaken alike. So the states nearest to the taper are
taken for many common phases and gains, and the best of these sets are improved by a tabu search,
which changes one channel at a time and may climb out of a local minimum.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from feednet.correction.active.directions import Directions
from synthesis.types import Complexes, Indices, Reals

GAIN_PRICE, GAIN_ALLOWANCE_DB, STEEP_GAIN_PRICE = 0.5, 1.0, 20.0
"""In dB of sidelobe level for each dB of the beam's gain: within the allowance, and beyond it."""
POINTING_FOR_1_DB = 0.03
"""In half-power widths; the price grows as the square. A limit allows eight times as much."""
UNDER_TAPER_DB = 1.0
"""Attenuators can buy any level with a wider beam. So with them, no more than this is sought."""
FAULTY_DB = 12.0
"""A channel this far under the median is not one that the others should be attenuated to match."""

_COMMON_PHASES = 37
"""A prime, so that no two fall alike between the steps of a digital shifter."""
_COMMON_GAINS_DB = np.array([0.5, 0.0, -0.5])
_RANKS = np.array([0, 1, 2, 3, 4, 5, 6, 7, 9, 12, 16, 23])
"""Which of a channel's states, by their distance from the taper's weight, the search tries."""
_WATCHED = 48
"""The number of highest directions by which a move is rated."""
_MOVING = 32
"""The number of channels whose moves are rated in one step."""


@dataclass(frozen=True, eq=False)
class _Prices:
    sums: Complexes
    """Shaped (frequency, channel, sum): the beam, its slopes, and the unwanted fields."""
    slopes: int
    floor: float
    """The power under which a sidelobe earns nothing."""
    full_gain: float = 0.0

    def totals(self, values: Complexes) -> Complexes:
        """From (frequency, set, channel) to (frequency, sum, set)."""
        return (values @ self.sums).swapaxes(1, 2)

    def cost(self, totals: Complexes, *, smooth: bool = False) -> Reals:
        """In dB. A smooth cost also sees the lobes just under the highest, which guides a move."""
        power = totals.real**2 + totals.imag**2
        beam = power[:, 0] + 1e-20
        lobes = power[:, 1 + self.slopes :]
        level = lobes.max(axis=1) + 1e-20
        if smooth:
            shares = np.square(np.square(lobes / level[:, None]))
            level = level * np.sqrt(np.sqrt(shares.sum(axis=1)))
        level = np.maximum((level / beam).max(axis=0), self.floor)
        lost = np.maximum(10 * np.log10(self.full_gain**2 / beam[0]), 0)
        aside = (totals[0, 1 : 1 + self.slopes] * totals[0, 0].conj()).real / beam[0]
        return np.asarray(
            10 * np.log10(level)
            + GAIN_PRICE * lost
            + STEEP_GAIN_PRICE * np.maximum(lost - GAIN_ALLOWANCE_DB, 0)
            + np.square(aside / POINTING_FOR_1_DB).sum(axis=0)
        )


def reach_of(values: Complexes) -> float:
    """The size that a channel can give at a typical phase."""
    sectors = np.zeros(12)
    np.maximum.at(sectors, (np.angle(values) * (6 / np.pi) % 12).astype(int) % 12, abs(values))
    return float(np.median(sectors[sectors > sectors.max() / 4])) if sectors.any() else 0.0


def common_gain(reaches: Reals, wanted: Complexes) -> float:
    """The largest factor on the taper that each working channel can follow."""
    counted = (reaches >= np.median(reaches) * 10 ** (-FAULTY_DB / 20)) & (reaches > 0)
    return float((reaches / np.maximum(abs(wanted), 1e-9))[counted].min())


def search(
    directions: Directions,
    transfers: Complexes,
    wanted: Complexes,
    values: Sequence[Complexes],
    *,
    attenuators: bool,
) -> Indices:
    """Each channel's state. `values` are shaped (frequency, state) and `transfers` (frequency,
    element, channel), with the design frequency first. `wanted` is the taper at the channels."""
    reaches = np.array([reach_of(each[0]) for each in values])
    gain = common_gain(reaches, wanted)
    scaled = [(each / gain).astype(np.complex64) for each in values]
    sums = np.column_stack([directions.beam, directions.slopes, directions.unwanted])
    if np.count_nonzero(transfers) > len(transfers) * len(wanted):
        sums = transfers.swapaxes(1, 2) @ sums
    else:
        sums = transfers.diagonal(axis1=1, axis2=2)[..., None] * sums
    sums /= abs(wanted @ sums[0, :, 0])
    floor = directions.level**2 * 10 ** (-UNDER_TAPER_DB / 10) if attenuators else 0.0
    prices = _Prices(sums.astype(np.complex64), directions.slopes.shape[1], floor)

    turns = np.exp(2j * np.pi * np.arange(_COMMON_PHASES) / _COMMON_PHASES)
    weakest = np.array([abs(each[0]).min() for each in scaled])
    sizes = np.clip(abs(wanted), np.minimum(weakest, reaches / gain), reaches / gain)
    possible = sizes * np.exp(1j * np.angle(wanted))
    aims = np.outer(np.outer(10 ** (_COMMON_GAINS_DB / 20), turns), possible)
    starts = np.column_stack(
        [_distances(each[0], aim).argmin(axis=1) for each, aim in zip(scaled, aims.T, strict=True)]
    )
    totals = prices.totals(np.stack([v[:, s] for v, s in zip(scaled, starts.T, strict=True)], -1))
    full_gain = min(abs(possible @ sums[0, :, 0]), abs(totals[0, 0]).max())
    prices = replace(prices, full_gain=max(float(full_gain), 1e-9))

    order = prices.cost(totals, smooth=True).argsort(kind="stable")
    distinct = np.sort(np.unique(starts[order], axis=0, return_index=True)[1])
    best = order[distinct[: max(3, 96 // len(wanted))]]
    options = np.stack([_near(v[0], aim) for v, aim in zip(scaled, aims[best].T, strict=True)], 1)
    tried: np.ndarray = np.stack([v[:, options[:, n]] for n, v in enumerate(scaled)], axis=2)
    which, picks = _tabu(prices, tried)
    return np.asarray(options[which, np.arange(len(wanted)), picks])


def _distances(values: Complexes, aims: Complexes) -> Reals:
    """Shaped (aim, state): the squared distance, less a constant for each aim."""
    points = np.array([values.real, values.imag, abs(values) ** 2], np.float32)
    factors = np.array([-2 * aims.real, -2 * aims.imag, np.ones(len(aims))], np.float32)
    return np.asarray(factors.T @ points)


def _near(values: Complexes, aims: Complexes) -> Indices:
    """Shaped (aim, rank)."""
    distances, last = _distances(values, aims), min(len(values) - 1, _RANKS[-1])
    nearest = distances.argpartition(last, axis=1)[:, : last + 1]
    order = np.take_along_axis(distances, nearest, 1).argsort(axis=1)
    return np.take_along_axis(nearest, order[:, np.minimum(_RANKS, last)], 1)


def _tabu(prices: _Prices, tried: Complexes) -> tuple[int, Indices]:
    """The best start and its ranks. `tried` is shaped (frequency, start, channel, rank)."""
    _, count, channels, ranks = tried.shape
    each, head = np.arange(count), 1 + prices.slopes
    picks, free_from = np.zeros((2, count, channels), int)
    now = tried[..., 0].copy()
    best, lowest = (0, picks[0].copy()), np.inf
    for step in range(min(24 + channels, 400)):
        totals = prices.totals(now)
        if (cost := prices.cost(totals)).min() < lowest - 1e-4:
            best, lowest = (int(cost.argmin()), picks[cost.argmin()].copy()), cost.min()
        watched = np.broadcast_to(np.arange(totals.shape[1])[:, None], totals.shape[1:])
        if len(watched) > head + _WATCHED:
            heights = (abs(totals[:, head:]) / (abs(totals[:, :1]) + 1e-10)).max(axis=0)
            highest = heights.argpartition(-_WATCHED, axis=0)[-_WATCHED:]
            watched = np.vstack([watched[:head], head + highest])
        turns = -(-channels // _MOVING)
        moving = np.arange(step % turns, channels, turns)
        changes = tried[:, :, moving] - now[:, :, moving, None]
        effects = prices.sums[:, moving, watched[..., None]]
        after = effects[..., None] * changes[:, None]
        after += totals[:, watched, each][..., None, None]
        rated = prices.cost(after, smooth=True)
        rated[(changes[0] == 0) | (free_from[:, moving] > step)[..., None]] = np.inf
        place, rank = np.divmod(rated.reshape(count, -1).argmin(axis=1), ranks)
        channel = moving[place]
        picks[each, channel], now[:, each, channel] = rank, tried[:, each, channel, rank]
        free_from[each, channel] = step + 1 + min(channels // 2, 2 + step % 3)
    return best
