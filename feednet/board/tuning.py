"""Adjusting one divider until its branches get the waves they should and its input is matched.

Its branches are finished by then, so their reflections and losses are known and are made up for.
"""

import cmath
import math
from collections.abc import Callable, Iterable

import numpy as np
from scipy.optimize import lsq_linear

from feednet.board.band import BandErrors
from feednet.board.cells.divider import DividerDrawing, Settings
from feednet.board.site import Draft, Site
from feednet.board.traces import width_of
from feednet.network.model import Line
from synthesis.types import Reals

SPLIT_WEIGHT = 30.0
"""An error in the split spoils the pattern, and counts for much more than a reflection."""
RELUCTANCE = np.array([0.0, 0.012, 0.012, 0.03, 0.12, 0.1])
"""The reflection that is as bad as a unit change of each setting."""
WIDEST_CHANGE = 0.8
WIDEST_MATCHING = 0.6
WIDEST_RELIEF = 0.7
WIDEST_SECTION = 0.5
"""The logarithms of the largest factors on a width. Further from the plan, the models that were
fitted near it are less sure."""
LONGEST_STRETCH = 0.35
"""20°, which is what a junction and a resistor's lands can add up to."""
SECTION_RELUCTANCE = 0.02
"""Small beside a reflection that matters, and enough to hold a line that has no effect."""
CENTRE_MATCH_WEIGHT = 0.2
"""Over a band, a perfect match at one frequency is worth little."""
SLOPES_KEPT = 4
"""Steps. With thirty unknowns, finding the slopes is nearly all of the work."""
POOR_MATCH = 0.056
"""25 dB."""
EXACT_SPLIT = 1e-3
"""0.01 dB or 0.06°."""


def tune(site: Site, settings: Settings, start: Settings, x_range: tuple[float, float]) -> Draft:
    """Settings stay near `start` unless the match gains by a move.

    The split is made exact at the design frequency. So is the match, unless the band needs more.
    """
    drawing = site.drawing
    units = np.array([1 / site.routes.beta, 1, 1, 1, 1, 1])
    stretch = (-LONGEST_STRETCH, LONGEST_STRETCH)
    low, high = np.transpose([x_range, *_width_bounds(drawing), stretch, (0.0, WIDEST_RELIEF)])
    low, high, rest = low / units, high / units, np.array(start) / units

    def draft(values: Reals, pin: bool) -> Draft:
        return site.draft(Settings(*(values * units).tolist()), pin)

    def errors(drafted: Draft, values: Reals) -> Reals:
        split, match = SPLIT_WEIGHT * cmath.log(drafted.excess), drafted.reflection
        wrong = [split.real, split.imag, match.real, match.imag]
        return np.concatenate([wrong, RELUCTANCE * (values - rest)])

    values, centred = _settle(site, draft, errors, np.array(settings) / units, low, high)
    if abs(centred.reflection) > POOR_MATCH:
        # The arms are at their limits, and the resistor's current may turn the relief's effect.
        low[-1] = -WIDEST_RELIEF
        values, centred = _settle(site, draft, errors, values, low, high)
    if not (band := drawing.models.rules.band):
        return centred
    first, second = (branch.node for branch in site.routes.branches)
    shares = BandErrors(drawing.models, (first, second), drawing.run.impedance)
    if abs(shares(centred)).max() <= 1:
        return centred

    sections, count = _Sections(drawing), len(values)

    def wide_draft(values: Reals, pin: bool) -> Draft:
        sections.change(values[count:])
        return draft(values[:count], pin)

    def wide_errors(drafted: Draft, values: Reals) -> Reals:
        # Fourth powers make the worst frequency count most, and what is within its limit little.
        each = shares(drafted)
        over = (band.reflection / math.sqrt(each.shape[1]) * each * abs(each)).ravel()
        at_centre = errors(drafted, values[:count])
        at_centre[2:4] *= CENTRE_MATCH_WEIGHT
        return np.r_[at_centre, over.real, over.imag, SECTION_RELUCTANCE * values[count:]]

    least, most = np.r_[low, sections.bounds[0]], np.r_[high, sections.bounds[1]]
    begin = np.r_[values, np.zeros(len(sections.bounds[0]))]
    found = _settle(site, wide_draft, wide_errors, begin, least, most, SLOPES_KEPT)[0]

    def split_errors(drafted: Draft, values: Reals) -> Reals:
        return np.r_[errors(drafted, values)[:2], SECTION_RELUCTANCE * (values - found[:count])]

    widened = _settle(site, draft, split_errors, found[:count], low, high)[1]
    sections.change(begin[count:])
    exact = abs(cmath.log(widened.excess)) <= max(abs(cmath.log(centred.excess)), EXACT_SPLIT)
    better = abs(shares(widened)).max() < abs(shares(centred)).max()
    return widened if exact and better else centred


def _settle(
    site: Site,
    draft: Callable[[Reals, bool], Draft],
    errors: Callable[[Draft, Reals], Reals],
    values: Reals,
    low: Reals,
    high: Reals,
    refresh: int = 1,
) -> tuple[Reals, Draft]:
    """Gauss-Newton within bounds. The slopes are found anew every `refresh` steps, and follow
    Broyden's rule between.

    A library's routine won't do, because the steps in width are pinned between its iterations.
    """
    values = np.clip(values, low, high)
    drafted, reach, age = draft(values, True), 0.4, refresh
    now = errors(drafted, values)
    for _ in range(14):
        if age >= refresh:
            nudged = values + np.diag(np.where(values > (low + high) / 2, -1e-5, 1e-5))
            changes = [errors(draft(each, False), each) - now for each in nudged]
            slopes, age = np.transpose(changes) / (nudged - values).sum(axis=1), 0
        bounds = np.maximum(low - values, -reach), np.minimum(high - values, reach)
        move = lsq_linear(slopes, -now, bounds, method="bvls").x
        values, pins = values + move, len(site.routes.pinned)
        drafted = draft(values, True)
        earlier, now, age = now, errors(drafted, values), age + 1
        if len(site.routes.pinned) > pins:
            age = refresh
            continue
        if np.abs(move).max() < 5e-3:
            break
        slopes = slopes + np.outer(now - earlier - slopes @ move, move) / (move @ move)
        if np.linalg.norm(now) > np.linalg.norm(earlier):
            reach = max(min(reach, np.abs(move).max()) / 2, 4e-3)
    return values, drafted


class _Sections:
    """Changes the width and the length of each quarter-wave line that a divider was planned with.

    The changes are the logarithms of factors on the widths, and then lengths in radians.
    """

    def __init__(self, drawing: DividerDrawing) -> None:
        self.drawing = drawing
        self.planned = drawing.arms, drawing.heads, drawing.entry
        arms = [line for side in drawing.arms for stage in side for line in stage]
        exits = [line for head in drawing.heads for line in head[:-1]]
        self.lines = [*arms, *exits, *drawing.entry]
        narrowest, widest = drawing.models.limits
        # A line that is routed must still fit round the corners that were laid out for it.
        room = {
            line.name: drawing.widest(side)
            for side, head in enumerate(drawing.heads)
            for line in head
        }
        widths = np.array([width_of(line) for line in self.lines])
        most = np.array([min(widest, 1.1 * room.get(line.name, widest)) for line in self.lines])
        longest = np.full(len(widths), LONGEST_STRETCH)
        self.bounds = (
            np.r_[np.clip(np.log(narrowest / widths), -WIDEST_SECTION, -1e-4), -longest],
            np.r_[np.clip(np.log(most / widths), 1e-4, WIDEST_SECTION), longest],
        )

    def change(self, changes: Reals) -> None:
        drawing, models = self.drawing, self.drawing.models
        changed = {}
        for line, wider, longer in zip(self.lines, *changes.reshape(2, -1).tolist(), strict=True):
            if wider or longer:
                width = models.printable(width_of(line) * math.exp(wider))
                length = (math.radians(line.length_deg) + longer) / models.strip(width).beta
                changed[line.name] = models.line(line, width, length)

        def now(lines: Iterable[Line]) -> list[Line]:
            return [changed.get(line.name, line) for line in lines]

        arms, heads, entry = self.planned
        drawing.arms = [[now(stage) for stage in side] for side in arms]
        drawing.heads = [tuple(now(head)) for head in heads]
        drawing.entry = now(entry)


def _width_bounds(drawing: DividerDrawing) -> list[tuple[float, float]]:
    """The range of settings that keeps the two arms and the matching section printable."""
    narrowest, widest = drawing.models.limits

    def allowed(widths: list[float], most: float) -> tuple[float, float]:
        # Beyond the limit of one line, the others of the same arm still act.
        ends = [
            (-1) ** index * math.log(limit / width)
            for index, width in enumerate(widths)
            for limit in (narrowest, widest)
        ]
        return max(min(*ends, -1e-4), -most), min(max(*ends, 1e-4), most)

    return [
        *(allowed([width_of(line) for line in arm[0]], WIDEST_CHANGE) for arm in drawing.arms),
        allowed([drawing.stem_width(Settings(0.0))], WIDEST_MATCHING),
    ]
