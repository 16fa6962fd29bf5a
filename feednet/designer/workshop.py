"""Choosing how a feed is made, and tuning it until the solved circuit gives the wanted outputs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from feednet.board import MOST_OUTPUTS, Board, Rules, draw_board
from feednet.board.layout import TooLargeError
from feednet.board.rules import Band
from feednet.designer.blueprint import LARGEST_STORED_MATRIX, SIDELOBE_ALLOWANCE_DB, true_delays_deg
from feednet.designer.performance import least_isolation_db
from feednet.network.dividers import FORMS
from feednet.network.levels import element_errors
from feednet.network.loads import Loads
from feednet.network.microstrip import Medium, Microstrip
from feednet.network.model import Feed, dividers
from feednet.network.planning import Style, plan_feed, shortest_lags
from feednet.network.residuals import residuals_of, with_residuals
from feednet.network.resistors import fitted
from feednet.network.solver import solve
from feednet.parts.entries import Connector, Package
from feednet.project.settings import Project
from instruments.errors import InputError
from instruments.measurement.traces import decibels
from synthesis import Taper
from synthesis.types import Complexes, Reals

BAND_RESERVE_DB = 3.0
"""A design clears the limits on match and isolation by this much where it can."""
DRAWINGS = 3
"""How many plans are drawn in search of one whose board holds the band."""
WELL_DRAWN = 0.01
"""A relative error of an output that no board house could better."""
TUNING_STEPS = 5
TUNED = 2e-4
"""The largest relative error left at an output: 0.002 dB or 0.01°."""


class Made(NamedTuple):
    feed: Feed
    sections: int
    boards: tuple[Board, ...] = ()
    warnings: tuple[str, ...] = ()
    board_problem: str | None = None
    overrun: float = 0.0
    """The size of the smallest board that could be drawn, over that allowed."""


def rules_of(project: Project, connector: Connector | None, package: Package) -> Rules:
    return Rules(
        min_trace=project.fab.min_trace,
        min_gap=project.fab.min_gap,
        max_trace=project.fab.max_trace,
        package=package,
        connector=connector,
        max_size=project.fab.max_size,
        output_pitch=project.fab.output_pitch,
    )


def style_of(project: Project, row_length: int, even_tree: bool = False) -> Style:
    settings = project.feed
    return Style(
        divider=settings.divider,
        impedance=settings.impedance,
        min_trace=project.fab.min_trace,
        max_trace=project.fab.max_trace,
        series=settings.resistors if project.substrate else None,
        sections=settings.sections or 1,
        half_band=project.half_band,
        long_arms=settings.fallback != "pads",
        search_tree=settings.tree == "search",
        even_tree=even_tree,
        row_length=row_length,
    )


def has_long_arms(feed: Feed) -> bool:
    return any(FORMS[divider.form].replaces for divider in dividers(feed.root))


@dataclass(frozen=True, eq=False)
class Workshop:
    """All that stays the same while a feed is planned, drawn and tuned."""

    project: Project
    taper: Taper
    loads: Loads
    medium: Medium
    connector: Connector | None
    package: Package
    even_tree: bool = False

    @cached_property
    def plain_outputs(self) -> Complexes:
        """The outputs that give the taper on matched radiators."""
        weights = self.taper.weights
        if isinstance(self.medium, Microstrip):
            # More than this leaks across any board, so such a weight is as good as none.
            weights = np.where(abs(weights) < 1e-4, 0, weights)
        return weights / self.loads.offsets_at(self.project.frequency)[0]

    @cached_property
    def lags_deg(self) -> Reals:
        delays = true_delays_deg(self.project, self.taper, self.loads)
        return shortest_lags(self.plain_outputs, delays)

    @cached_property
    def style(self) -> Style:
        return style_of(self.project, self.taper.array.shape[0], self.even_tree)

    @property
    def draws_board(self) -> bool:
        project = self.project
        return bool(project.substrate and project.fab.board) and (
            self.taper.array.size <= MOST_OUTPUTS
        )

    @cached_property
    def band(self) -> Band | None:
        """The project's limits, shared out to one divider."""
        project, limits = self.project, self.project.limits
        if not project.band:
            return None
        error = min(limits.amplitude * math.log(10) / 20, math.radians(limits.phase))
        if (level := self.taper.metrics.sidelobe_db) is not None:
            limit = -limits.sidelobe if limits.sidelobe else level + SIDELOBE_ALLOWANCE_DB
            # An error between two halves leaves at most half of itself in any direction.
            error = min(error, max(2 * (10 ** (limit / 20) - 10 ** (level / 20)), WELL_DRAWN))
        reflection = 10 ** (-(limits.return_loss + 2 * BAND_RESERVE_DB) / 20)
        leak = 10 ** (-(limits.isolation + BAND_RESERVE_DB) / 20)
        return Band(*project.band, project.feed.impedance, reflection, error / 2, leak)

    def plan(self, aims: Complexes, style: Style, like: Feed | None = None) -> Feed:
        return plan_feed(aims, self.medium, style, lags_deg=self.lags_deg, like=like)

    def first_build(self, aims: Complexes) -> Made:
        """The simplest feed that holds the band and can be drawn, or else the nearest to that."""

        def ranked() -> Iterator[Made]:
            short: list[tuple[float, Made]] = []
            for plan in self._candidates(aims):
                if (margin := self._band_margin_db(plan.feed)) >= BAND_RESERVE_DB:
                    yield plan
                else:
                    # Each step up in complexity has to gain a decibel.
                    short.append((len(short) - margin, plan))
            yield from (plan for _, plan in sorted(short, key=lambda each: each[0]))

        tried: list[tuple[float, Made]] = []
        for plan in islice(ranked(), DRAWINGS):
            made = self.make(aims, plan)
            margin = -np.inf if made.board_problem else self._band_margin_db(made.feed)
            if margin >= 0:
                return made
            tried.append((len(tried) - margin, made))
        return min(tried, key=lambda each: each[0])[1]

    def make(self, aims: Complexes, like: Made) -> Made:
        """A feed of the same tree, forms and residuals as `like`, tuned to `aims`, and drawn."""
        style = replace(self.style, sections=like.sections, long_arms=has_long_arms(like.feed))
        problem, overrun = None, 0.0
        if self.draws_board:
            try:
                return self._draw(aims, style, like)
            except InputError as error:
                problem = str(error)
                overrun = error.overrun if isinstance(error, TooLargeError) else 0.0
        trimmed = aims
        for _ in range(TUNING_STEPS):
            feed = self.plan(trimmed, style, like.feed)
            if self.project.substrate:
                feed = fitted(feed, self.package)
            errors = self._errors(feed, aims)
            if abs(errors - 1).max() < TUNED:
                break
            trimmed = trimmed / errors
        return Made(feed, like.sections, board_problem=problem, overrun=overrun)

    def _errors(self, feed: Feed, aims: Complexes) -> Complexes:
        outputs = solve(feed, self.medium, self.project.frequency).transmission[0]
        return np.where(aims != 0, element_errors(outputs, aims), 1)

    def _draw(self, aims: Complexes, style: Style, like: Made) -> Made:
        project, array = self.project, self.taper.array
        assert isinstance(self.medium, Microstrip)
        axes = [axis for axis in (array.positions_wl, array.y_wl) if axis is not None]
        positions = np.column_stack(axes) * project.wavelength
        residuals = residuals_of(like.feed.root)
        plan = with_residuals(fitted(self.plan(aims, style, like.feed), self.package), residuals)
        rules = rules_of(project, self.connector, self.package)
        draw = partial(draw_board, plan, aims, positions, self.medium, like=like.boards)
        try:
            drawing = draw(replace(rules, band=self.band))
        except InputError:
            if not self.band:
                raise
            # Lines that were changed for the band may break a rule that the plan's keep.
            drawing = draw(rules)
        feed = with_residuals(drawing.feed, residuals)  # The input's line is no divider's.
        errors = self._errors(feed, aims)
        level_db, phase_deg = abs(decibels(errors)), abs(np.angle(errors, deg=True))
        excess = np.maximum(level_db / project.limits.amplitude, phase_deg / project.limits.phase)
        # Limits too tight for any board are the user's affair, not a fault of the drawing.
        if excess.max() > 1 and abs(errors - 1).max() > WELL_DRAWN:
            worst = excess.argmax()
            raise InputError(
                f"The board can't be tuned within the trace limits: output {worst + 1} stays "
                f"{level_db[worst]:.2f} dB and {phase_deg[worst]:.1f}° off, beyond [limits]. Try a "
                "finer fab.min_trace, another laminate or a gentler taper."
            )
        return Made(feed, like.sections, drawing.boards, drawing.warnings, None, drawing.overrun)

    def _candidates(self, aims: Complexes) -> Iterator[Made]:
        """Plans in order of cost: long arms before pads, and few sections before many."""
        settings = self.project.feed
        counts = (
            (1, 2, 3) if self.project.band and not settings.sections else (self.style.sections,)
        )
        refusal, found = None, False
        for sections in counts:
            style = replace(self.style, sections=sections)
            try:
                feed = self.plan(aims, style)
                found = True
                yield Made(feed, sections)
                if has_long_arms(feed) and settings.fallback == "auto":
                    yield Made(self.plan(aims, replace(style, long_arms=False)), sections)
            except InputError as error:
                refusal = refusal or error
        if refusal and not found:
            raise refusal

    def _band_margin_db(self, feed: Feed) -> float:
        """By how much match, isolation and amplitudes clear their limits, at worst in the band."""
        project = self.project
        if not project.band:
            return np.inf
        isolating = project.feed.form.isolates and feed.elements <= LARGEST_STORED_MATRIX
        solution = solve(feed, self.medium, np.linspace(*project.band, 41), isolating)
        margin = -decibels(solution.reflection).max() - project.limits.return_loss
        if (isolation := least_isolation_db(solution)) is not None:
            margin = min(margin, isolation.min() - project.limits.isolation)
        centre = solve(feed, self.medium, project.frequency).transmission[0]
        drift_db = np.nanmax(abs(decibels(element_errors(solution.transmission, centre))))
        return float(min(margin, decibels(project.limits.amplitude) - decibels(drift_db)))
