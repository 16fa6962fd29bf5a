"""Choosing which elements share a divider. Elements stay in order, so no lines cross."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Shape: TypeAlias = "int | tuple[Shape, Shape]"
"""An element's index from 0, or a divider's two branches."""

DEPTH_COST_DB = 2.0
"""One more level, with its loss and delay lines, must ease the largest split by this much."""
STRAIN_COST = 3.0
"""How much more each dB counts beyond the split that prints with ease."""
MOST_EXTRA_LEVELS = 4
LARGEST_SEARCH = 64
"""Longer rows are first halved by count. Neighbours differ little there."""


def choose_tree(
    powers: NDArray[np.float64], *, row_length: int, easy_split_db: float, search: bool = True
) -> Shape:
    """The tree for these powers, as a column of rows. An element of no power is left out."""
    rows, row_powers = [], []
    for start in range(0, len(powers), row_length):
        live = [index for index in range(start, start + row_length) if powers[index] > 0]
        if live:
            rows.append(_join(live, powers[live], easy_split_db, search))
            row_powers.append(powers[live].sum())
    return _join(rows, np.array(row_powers), easy_split_db, search)


def leaves(shape: Shape) -> list[int]:
    return [shape] if isinstance(shape, int) else leaves(shape[0]) + leaves(shape[1])


def largest_split_db(shape: Shape, powers: NDArray[np.float64]) -> float:
    if isinstance(shape, int):
        return 0.0
    first, second = (powers[leaves(branch)].sum() for branch in shape)
    own = abs(10 * math.log10(second / first))
    return max(own, *(largest_split_db(branch, powers) for branch in shape))


def _join(items: Sequence[Shape], powers: NDArray[np.float64], easy: float, search: bool) -> Shape:
    if len(items) == 1:
        return items[0]
    if search and len(items) <= LARGEST_SEARCH:
        return _search(items, powers, easy)
    half = len(items) // 2
    return (
        _join(items[:half], powers[:half], easy, search),
        _join(items[half:], powers[half:], easy, search),
    )


def _search(items: Sequence[Shape], powers: NDArray[np.float64], easy_split_db: float) -> Shape:
    """Dynamic programming over all order-keeping trees, for each depth in turn."""
    count = len(items)
    least_depth = math.ceil(math.log2(count))
    # totals[i, j] is the power of items i to j-1, summed directly so that tiny ones survive.
    totals = np.zeros((count + 1, count + 1))
    for start in range(count):
        totals[start, start + 1 :] = np.cumsum(powers[start:])
    with np.errstate(divide="ignore", invalid="ignore"):
        levels = 10 * np.log10(totals)
        splits = np.abs(levels[:, :, None] - levels[None, :, :])  # indexed by start, cut, end
    splits[~np.isfinite(splits)] = np.inf

    single = np.where(np.eye(count + 1, k=1, dtype=bool), 0.0, np.inf)
    worst, scores = single, []
    for depth in range(1, least_depth + MOST_EXTRA_LEVELS + 1):
        below = np.maximum(worst[:, :, None], worst[None, :, :])
        worst = np.minimum(single, np.maximum(splits, below).min(axis=1))
        if depth >= least_depth:
            split = worst[0, count]
            strain = STRAIN_COST * max(0.0, split - easy_split_db)
            scores.append((split + strain + DEPTH_COST_DB * depth, depth, split))
    _, depth, bound = min(scores)

    # Among the trees within that bound: gentle splits, and few levels above each element.
    index = np.arange(count + 1)
    spans = index[None, None, :] - index[:, None, None]
    own = np.where(splits <= bound + 1e-9, splits**2 + DEPTH_COST_DB**2 * spans, np.inf)
    cost, cuts = single, []
    for _ in range(depth):
        options = (own + cost[:, :, None] + cost[None, :, :]).round(6)
        cuts.append(options.argmin(axis=1))
        cost = np.minimum(single, options.min(axis=1))

    def build(start: int, end: int, level: int) -> Shape:
        if end - start == 1:
            return items[start]
        cut = int(cuts[level][start, end])
        return build(start, cut, level - 1), build(cut, end, level - 1)

    return build(0, count, depth - 1)
