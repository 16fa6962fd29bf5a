"""A design's outlook: a quick look at its yield, and at the figures that a board really reaches."""

from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from feednet.designer.blueprint import Assembly, Blueprint
from feednet.designer.criteria import WORDS, limits_of, passing
from feednet.designer.design import Design
from feednet.designer.multibeam.design import BeamView, Multibeam
from feednet.designer.outlook import Outlook
from feednet.evaluation.monte_carlo import (
    board_figures,
    deviations_of,
    judged_frequencies,
    standing,
)
from feednet.evaluation.multibeam.boards import on_each, simulate_boards
from instruments.measurement.traces import FLOOR_DB, decibels
from synthesis.types import Flags, Reals

BOARDS = 400
"""The yield is then within 5 points, 19 times in 20."""
MOST_WORK = 8000
"""The circuit's parts times the frequencies. Each takes about a millisecond."""
LOW_YIELD = 0.8
"""Below this, more than one board in five needs trimming, and a small order is a gamble."""
UNSIMULATED_DB = {"return_loss": 30.0, "isolation": 30.0, "null": 40.0}
"""Stand in where no boards were simulated. A good connector reflects -30 dB, and an error of 0.1 dB
or 0.6° between two halves fills a null to about -40 dB."""
SKIPPED = (
    "The yield isn't estimated for a feed of this size, as that is slow: run `feednet tolerance`. "
    "Return loss and nulls are shown as no better than {return_loss:g} and {null:g} dB."
).format(**UNSIMULATED_DB)

_LOW = "The yield is low"
_KNOWN: WeakKeyDictionary[Assembly, tuple[Outlook, ...]] = WeakKeyDictionary()
"""The whole feed's, and then each beam's if it has several. Empty where it would take long."""

D = TypeVar("D", bound=Assembly)


def outlook_of(design: Assembly) -> Outlook | None:
    """The stored one if there is one. None where it would take long."""
    if design.outlook:
        return design.outlook
    whole, place = (design.whole, design.index + 1) if isinstance(design, BeamView) else (design, 0)
    if whole not in _KNOWN:
        assert isinstance(whole, Design | Multibeam)
        _KNOWN[whole] = _simulate(whole)
    return _KNOWN[whole][place] if _KNOWN[whole] else None


def with_outlook(design: D) -> D:
    """A new design with its outlook on record, and a warning if that is poor."""
    if not (outlook := outlook_of(design)):
        notes = (each for each in design.notes if each != SKIPPED)
        return design.annotated(notes=(*notes, SKIPPED))
    # Of a limit that the circuit itself misses, the design has warned already.
    feed: Assembly = design
    assert isinstance(feed, Design | Multibeam)
    low = outlook.yield_share < LOW_YIELD and standing(feed).verdict == "pass"
    warnings = [_low_yield(outlook)] if low else []
    others = (each for each in design.warnings if not each.startswith(_LOW))
    remarks: dict[str, Any] = {"outlook": outlook, "warnings": (*others, *warnings)}
    if isinstance(feed, Multibeam):
        remarks["beam_outlooks"] = tuple(map(outlook_of, feed.beams))
    return design.annotated(**remarks)


def reached_db(design: Assembly, name: str, circuit_db: float, *, over_band: bool = False) -> float:
    """The circuit's `return_loss`, `isolation` or `null`, but no better than the median board's."""
    outlook = outlook_of(design)
    medians = (outlook.worst_median_db if over_band else outlook.median_db) if outlook else {}
    return min(circuit_db, medians.get(name, UNSIMULATED_DB[name]))


def as_built_db(design: Blueprint, return_loss_db: Reals) -> Reals:
    """The circuit's return loss over a sweep, with what manufacture adds to the reflected power."""
    centre = float(-decibels(design.centre.reflection[0]))
    added = 10 ** (-reached_db(design, "return_loss", centre) / 10) - 10 ** (-centre / 10)
    return -10 * np.log10(10 ** (-return_loss_db / 10) + added)


def yield_text(design: Assembly) -> str:
    if not (outlook := outlook_of(design)):
        return "not estimated"
    where = " over the band" * bool(design.project.band)
    share = _percent(outlook.yield_share)
    return f"{share} of {outlook.boards} simulated boards meet each limit{where}"


def _simulate(design: Design | Multibeam) -> tuple[Outlook, ...]:
    hertz, count = judged_frequencies(design), design.elements
    # With coupling, each board needs its full matrix: above 32 elements that is most of the work.
    whole = design.loads.coupling is not None or isinstance(design, Multibeam)
    matrix = max(1, count / 32) if whole else 1
    if len(design.netlist.connections) * matrix * len(hertz) > MOST_WORK:
        return ()
    random, deviations = np.random.default_rng(0), deviations_of(design)
    if isinstance(design, Design):
        figures, _, _ = board_figures(design, hertz, deviations, BOARDS, random)
        return (_outlook(passing(limits_of(design), figures), figures),)
    boards = simulate_boards(design, hertz, deviations, BOARDS, random)
    passed = boards.passed(design)
    worst = [
        between | {"return_loss": np.min([each["return_loss"] for each in beams], axis=0)}
        for between, *beams in zip(boards.inputs, *boards.beams, strict=True)
    ]
    return _outlook(on_each(passed), worst), *map(_outlook, passed, boards.beams)


def _outlook(passed: dict[str, Flags], figures: list[dict[str, Reals]]) -> Outlook:
    median: dict[str, float] = {}
    worst: dict[str, float] = {}
    for name in ("return_loss", "isolation", "null", "sidelobe"):
        worse = np.max if name == "sidelobe" else np.min
        if name in figures[-1]:
            levels = np.clip([each[name] for each in figures], FLOOR_DB, -FLOOR_DB)
            if (centre := float(np.median(levels[-1]))) > FLOOR_DB:
                median[name], worst[name] = centre, float(np.median(worse(levels, axis=0)))
    return Outlook(
        boards=BOARDS,
        yield_share=float(np.all(list(passed.values()), axis=0).mean()),
        failing={name: float(1 - each.mean()) for name, each in passed.items()},
        median_db=median,
        worst_median_db=worst,
    )


def _low_yield(outlook: Outlook) -> str:
    name = max(outlook.failing, key=lambda each: outlook.failing[each])
    median = outlook.worst_median_db.get(name)
    reached = "" if median is None else f", for which the median board has {median:.1f} dB"
    return (
        f"{_LOW}: only {_percent(outlook.yield_share)} of simulated boards meet each "
        f"limit. {_percent(outlook.failing[name])} miss the limit on {WORDS[name]}{reached}. "
        "`feednet tolerance` shows which tolerance costs most. Ease that limit, tighten that "
        "tolerance, or plan to trim the board after measuring it."
    )


def _percent(share: float) -> str:
    """Rounded down, so that 100 % means all."""
    return f"{int(100 * share + 1e-9)} %"
