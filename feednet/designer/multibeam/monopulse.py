"""The monopulse feed: its sum and its difference, how it is made, and its own figures."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from feednet.board import MOST_OUTPUTS
from feednet.board.circuit import delay
from feednet.board.models import Models
from feednet.board.monopulse import draw_monopulse
from feednet.board.ring_site import RingAims
from feednet.designer.blueprint import medium_of
from feednet.designer.multibeam.network import Figure, Input, Made, Network, Order
from feednet.designer.workshop import TUNED, TUNING_STEPS, Workshop
from feednet.network.levels import element_errors
from feednet.network.microstrip import Microstrip
from feednet.network.model import Feed
from feednet.network.monopulse import (
    NULL_SHARE,
    excess,
    imbalance,
    input_lines,
    members,
    monopulse_netlist,
    plan_monopulse,
)
from feednet.network.netlist import Netlist
from feednet.network.nodal import scattering
from feednet.network.planning import pad_losses_db, printable_window, tree_for
from feednet.network.resistors import fitted
from feednet.network.tree import SYMMETRY_DB
from feednet.project.settings import Project
from instruments.errors import InputError
from instruments.measurement.traces import decibels
from instruments.readers.text import listed
from synthesis import Beam, Taper, metrics, pattern
from synthesis.types import Complexes

NULL_DB = 25.0
"""The default limit. Halves that differ by 0.7 dB leave about this depth."""
NULL_PER_IMBALANCE = 0.75
"""Half of the imbalance, times the sum's peak over the difference's, which is about 3.5 dB."""
DEEPEST_DB = 80.0
"""No board holds a deeper null, and a circuit's is as deep as its rounding errors."""
GOOD_MATCH_DB = 20.0
"""Tuning leaves such a match alone: a matching section takes board, and narrows the band."""
UNEVEN_DB = 0.6
"""Between the halves' sums: more than the default limit on amplitude allows one output."""


def inputs(project: Project, taper: Taper) -> tuple[Input, ...]:
    if cause := _obstacle(project, taper):
        raise InputError(cause)
    difference = Taper(
        array=taper.array,
        weights=taper.weights * np.repeat([-1, 1], taper.array.size // 2),
        steering_deg=taper.steering_deg,
        beam=Beam("difference", taper.beam.aims_deg),
        method=taper.method,
    )
    null = NULL_DB if project.limits.null is None else project.limits.null
    return (
        Input("sum", taper, {"null": None}),
        Input("difference", difference, {"sidelobe": None, "null": null}),
    )


def _obstacle(project: Project, taper: Taper) -> str | None:
    array, amplitudes = taper.array, taper.amplitudes
    if array.is_planar:
        return "array.elements: a monopulse feed serves one row of elements, and not a grid."
    if array.size % 2 or array.size > MOST_OUTPUTS:
        return (
            f"array.elements: a monopulse feed has two equal halves, so it takes an even number "
            f"from 2 to {MOST_OUTPUTS}, and not {array.size}."
        )
    if taper.beam.kind != "pencil" or not taper.beam.is_single:
        return (
            f'taper.method: [taper] is the sum of a monopulse feed, and "{taper.method}" gives no '
            'single pencil beam here. Take one such as "chebyshev" or "taylor". The difference '
            "follows from the sum."
        )
    if project.taper.nulls:
        return "taper.nulls: a monopulse feed has no null but the difference's. Remove the key."
    uneven = abs(decibels(amplitudes + 1e-9) - decibels(amplitudes[::-1] + 1e-9))
    if uneven.max() >= SYMMETRY_DB:
        first = int(uneven.argmax())
        return (
            f"taper: a monopulse feed needs halves that mirror each other, and elements "
            f"{first + 1} and {array.size - first} differ by {uneven.max():.2f} dB."
        )
    return None


def make(order: Order) -> Made:
    maker, problem = _Maker(order), None
    if order.draws_board:
        try:
            return maker.drawn()
        except InputError as error:
            problem = str(error)
    return maker.made(maker.plain())._replace(board_problem=problem)


@dataclass(frozen=True)
class _Maker:
    order: Order

    @cached_property
    def workshop(self) -> Workshop:
        order = self.order
        return Workshop(
            order.project, order.taper, order.loads, order.medium, order.connector, order.package
        )

    @cached_property
    def aims(self) -> Complexes:
        """Where a half needs more in both beams, the difference's give way as far as they must."""
        order, plan = self.order, self.first_plan
        sums, differences = aims = order.aims * (self.workshop.plain_outputs != 0)
        first, second = members(plan)
        more = np.linalg.norm(sums[second]) / np.linalg.norm(sums[first])
        conflict = np.log(more**2 / abs(excess(plan, sums, differences, order.taper.amplitudes)))
        taken = _taken_by_sum(order, abs(conflict)) / NULL_SHARE
        aims[1, second] *= np.exp(np.sign(conflict) * taken - conflict)
        return aims

    @cached_property
    def first_plan(self) -> Feed:
        """That of the first build, whose trees, forms and attenuators each later one keeps."""
        shop, medium = self.workshop, medium_of(self.order.project)
        powers = self.order.taper.powers * (shop.plain_outputs != 0)
        halves = tree_for(powers, shop.style, printable_window(medium, shop.style))
        assert not isinstance(halves, int)
        return plan_monopulse(shop.plain_outputs, medium, shop.style, shop.lags_deg, halves)

    def plan(self, aims: Complexes, ratio: float = 1.0) -> Feed:
        shop = self.workshop
        plan = plan_monopulse(aims, shop.medium, shop.style, shop.lags_deg, self.first_plan, ratio)
        return fitted(plan, shop.package) if shop.project.substrate else plan

    def drawn(self) -> Made:
        order, (sums, differences) = self.order, self.aims
        assert isinstance(order.medium, Microstrip)
        plan, like = self.plan(sums), order.like.boards if order.like else ()
        opposite = 1 / excess(plan, sums, differences, order.taper.amplitudes)
        positions = order.taper.array.positions_wl * order.project.wavelength
        ring = RingAims(opposite, self._strays())
        draw = partial(draw_monopulse, plan, sums, ring, positions, order.medium, like=like)
        try:
            drawing = draw(replace(order.rules, band=self.workshop.band))
        except InputError:
            if not self.workshop.band:
                raise
            # Lines that were changed for the band may break a rule that the plan's keep.
            drawing = draw(order.rules)
        made = self.made(drawing.feed)
        kept = {"strays": ring.strays.view(float).tolist()} if ring.strays.any() else {}
        warnings = drawing.warnings + made.warnings
        return made._replace(boards=drawing.boards, warnings=warnings, kept=kept)

    def _strays(self) -> Complexes:
        """Those of earlier solves, and what the last one adds at an input that is to be mended."""
        order, like = self.order, self.order.like
        strays = np.array((like.kept if like else {}).get("strays", np.zeros(4)), float)
        if not like or not order.solved or order.seen is None:
            return strays.view(complex)
        assert isinstance(order.medium, Microstrip)
        models, seen = Models(order.medium, order.rules), np.diagonal(order.seen)[:2]
        own = np.diagonal(self._matrix(like.netlist))[:2]
        delays = np.array([delay(models, chain) for chain in input_lines(like.netlist)])
        poor = -decibels(seen) < max(GOOD_MATCH_DB, order.project.limits.return_loss + 2)
        return strays.view(complex) + np.where(poor, (seen - own) * np.exp(2j * delays), 0)

    def plain(self) -> Feed:
        trimmed, ratio = self.aims[0].copy(), 1.0
        for _ in range(TUNING_STEPS):
            feed = self.plan(trimmed, ratio)
            waves, (first, second) = self._waves(monopulse_netlist(feed)), members(feed)
            tilt, errors = imbalance(self._excesses(feed, waves)), np.ones_like(trimmed)
            for own in first, second:
                errors[own] = element_errors(waves[0, own], self.aims[0, own])
            if max(abs(errors - 1).max(), abs(tilt)) < TUNED:
                break
            errors[second] *= np.exp(1j * tilt.imag)
            trimmed, ratio = trimmed / errors, ratio * float(np.exp(-tilt.real))
        return feed

    def made(self, feed: Feed) -> Made:
        netlist = monopulse_netlist(feed)
        return Made(netlist, notes=(*_notes(feed),), warnings=(*self._warnings(feed, netlist),))

    def _matrix(self, netlist: Netlist) -> Complexes:
        return np.asarray(scattering(netlist, self.order.medium, np.array([netlist.frequency]))[0])

    def _waves(self, netlist: Netlist) -> Complexes:
        return self._matrix(netlist)[:2, 2:]

    def _excesses(self, feed: Feed, waves: Complexes) -> Complexes:
        amplitudes = self.order.taper.amplitudes
        pairs = zip(waves, self.aims, strict=True)
        return np.array([excess(feed, own, aims, amplitudes) for own, aims in pairs])

    def _warnings(self, feed: Feed, netlist: Netlist) -> Iterator[str]:
        uneven_db = float(decibels(self._excesses(feed, self._waves(netlist))[0]))
        if abs(uneven_db) > UNEVEN_DB:
            count = feed.elements // 2
            stronger = f"{1 + count * (uneven_db > 0)} to {count * (1 + (uneven_db > 0))}"
            yield (
                "A rat-race can't give one half more in both beams. For the null's sake, "
                f"elements {stronger} are {abs(uneven_db):.1f} dB too strong in the sum. Make the "
                "losses behind the two halves equal, with other cables or with attenuators."
            )


def _taken_by_sum(order: Order, conflict: float) -> float:
    """Of an imbalance in nepers that the two beams must share.

    The sum takes it while that is harmless, and then both come equally near to their limits.
    """
    of_sum = 2 * order.project.limits.amplitude * math.log(10) / 20
    of_null = 10 ** (-(order.inputs[1].limits["null"] or 0) / 20) / NULL_PER_IMBALANCE
    fair = conflict * of_sum / (of_sum + of_null)
    return float(min(NULL_SHARE * conflict, max(of_sum / 2, fair)))


def _notes(feed: Feed) -> Iterator[str]:
    if losses := pad_losses_db(feed):
        which = listed(f"{element} ({loss_db:.0f} dB)" for element, loss_db in losses.items())
        yield f"The taper is too steep for the dividers alone, so outputs {which} have attenuators."


def figures(beams: Sequence[Input], excitations: Complexes, scale: float) -> list[Figure]:
    """Levels are against the difference's own peak, but for that peak itself."""
    target, (sums, differences) = beams[1].taper, excitations
    array, aim = target.array.scaled(scale), target.beam.aims_deg[0]
    direction = depth = on_aim = peak = slope = None
    known = [bool(np.isfinite(each).all() and each.any()) for each in excitations]
    if known[1]:
        own = metrics(array, differences, target.beam)
        here, top = pattern(array, differences, [aim, own.peak_deg])
        on_aim = max(float(decibels(here / top)), -DEEPEST_DB)
        if own.null_deg is not None and own.null_depth_db is not None:
            direction, depth = own.null_deg, max(own.null_depth_db, -DEEPEST_DB)
    if all(known):
        step = 1e-3
        below, above = pattern(array, excitations, [aim - step, aim + step]).T
        slope = float(abs(above[1] / above[0] - below[1] / below[0])) / (2 * step)
        highest = pattern(array, sums, metrics(array, sums, beams[0].taper.beam).peak_deg)
        peak = float(decibels(top / highest))
    return [
        Figure("null_depth_db", "Null depth (dB)", depth),
        Figure("null_deg", "Null direction (°)", direction, 2),
        Figure("boresight_db", "Difference at boresight (dB)", on_aim),
        Figure("difference_peak_db", "Difference's peak over the sum's (dB)", peak),
        Figure("slope_per_deg", "Slope of Δ/Σ (1/°)", slope, 4),
    ]


MONOPULSE = Network("monopulse feed", inputs, make, figures)
