"""Yield: seeded Monte Carlo on the circuit itself."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from feednet.designer.blueprint import Assembly, Blueprint
from feednet.designer.criteria import Judgement, NotJudged, limits_of, passing
from feednet.designer.design import Design
from feednet.designer.judging import foreseen, pattern_figures, port_figures
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.multibeam.judging import foreseen_beams, overall
from feednet.evaluation.multibeam.boards import on_each, simulate_boards
from feednet.network.levels import element_errors
from feednet.network.microstrip import Microstrip
from feednet.network.solver import Solution
from feednet.network.variation import drawn_process, solve_built
from feednet.progress import report
from instruments.errors import InputError
from instruments.measurement.traces import FLOOR_DB
from synthesis.types import Complexes, Reals

MOST_BOARDS = 1_000_000
MOST_VALUES = 50_000_000
"""Boards times elements."""
BOARDS_PER_CAUSE = 1000
KEPT_FOR_PLOTS = 1000
VALUES_AT_ONCE = 4_000_000
BAND_STEP = 0.05
"""Of the design frequency. The match of a three-section divider ripples over four times that."""

_CAUSES = {
    "permittivity": ("permittivity",),
    "height": ("height",),
    "etch": ("etch",),
    "local permittivity": ("local_permittivity",),
    "local height": ("local_height",),
    "local etch": ("local_etch",),
    "resistors": ("resistors",),
    "connectors": ("connector_loss", "connector_phase", "connector_reflection"),
}


class Cause(NamedTuple):
    """The boards with this one tolerance acting alone."""

    name: str
    yield_alone: float
    sidelobe_p90_db: float | None
    error_rms_percent: float
    """Of the outputs' complex amplitudes, against the circuit as designed."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    design: Assembly
    boards: int
    seed: int
    yield_share: float
    failing: dict[str, float]
    """The share of boards that miss each limit."""
    sidelobe_db: Reals
    """Of each board, the worst over the band; -inf where it has none."""
    excitations: Complexes
    """Of the first thousand boards, for plots."""
    causes: tuple[Cause, ...]
    """The costliest first."""
    frequency_hz: Reals
    """Where each board was judged."""
    not_judged: tuple[NotJudged, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "boards": self.boards,
            "yield": self.yield_share,
            "not_judged": [each._asdict() for each in self.not_judged],
            "frequency_hz": self.frequency_hz.tolist(),
            "sidelobe_db": _spread(self.sidelobe_db),
            "failing": self.failing,
            "causes": [cause._asdict() for cause in self.causes],
            "seed": self.seed,
            "simulated": True,
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class ToleranceStudy(Study):
    design: Design


class BeamYield(NamedTuple):
    yield_share: float
    """Of the boards on which this beam meets its own limits."""
    sidelobe_db: Reals
    excitations: Complexes


@dataclass(frozen=True, kw_only=True, eq=False)
class MultibeamYield(Study):
    """A board passes if each beam does. The sidelobes and excitations are the first beam's."""

    design: Multibeam
    beams: tuple[BeamYield, ...]

    def to_json(self) -> dict[str, Any]:
        beams = [
            {"input": view.index + 1, "name": view.label, "yield": own.yield_share}
            | {"sidelobe_db": _spread(own.sidelobe_db)}
            for view, own in zip(self.design.beams, self.beams, strict=True)
        ]
        return super().to_json() | {"beams": beams}


class _Batch(NamedTuple):
    """The first axis of each array is the board's, and the second the beam's."""

    passed: dict[str, np.ndarray]
    beams_passed: np.ndarray
    sidelobe_db: Reals
    excitations: Complexes
    squared_error: Reals


def tolerance(
    design: Design | Multibeam,
    *,
    boards: int = 10_000,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> ToleranceStudy | MultibeamYield:
    """Build many boards with the project's tolerances, and judge each as `compare` would.

    `progress` is called with the boards done and the boards in all.
    """
    most = min(MOST_BOARDS, MOST_VALUES // design.aims.size)
    if not 1 <= boards <= most or seed < 0:
        raise InputError(f"`boards` must be from 1 to {most:,} here, and `seed` 0 or more.")
    deviations = deviations_of(design)
    causes = {name: keys for name, keys in _CAUSES.items() if any(map(deviations.get, keys))}
    few = min(boards, BOARDS_PER_CAUSE)
    total, done = boards + few * len(causes), 0
    size = design.elements ** (1 if design.loads.coupling is None else 2)
    if isinstance(design, Multibeam):  # Its pieces have more ports while they are being joined.
        size = (3 * (design.elements + len(design.inputs))) ** 2
    at_once = min(max(VALUES_AT_ONCE // size, 1), 5000)
    hertz, task = judged_frequencies(design), f"Simulating {boards:,} boards"

    def build(acting: dict[str, float], count: int) -> _Batch:
        nonlocal done
        random, batches = np.random.default_rng(seed), []
        for start in range(0, count, at_once):
            report(task, done / total)
            chunk = min(at_once, count - start)
            batch = _judge(design, hertz, acting, chunk, random)
            kept = batch.excitations[: max(KEPT_FOR_PLOTS - start, 0)].copy()
            batches.append(batch._replace(excitations=kept))
            done += chunk
            if progress:
                progress(done, total)
        passed = {
            key: np.concatenate([b.passed[key] for b in batches]) for key in batches[0].passed
        }
        return _Batch(passed, *map(np.concatenate, list(zip(*batches, strict=True))[1:]))

    def share_passing(batch: _Batch) -> float:
        return float(np.all(list(batch.passed.values()), axis=0).mean())

    everything = build(deviations, boards)
    alone = {name: build({k: deviations[k] for k in keys}, few) for name, keys in causes.items()}
    report(task, 1.0)
    ranked = [
        Cause(
            name,
            share_passing(batch),
            _percentile(batch.sidelobe_db[:, 0], 90),
            float(100 * np.sqrt(batch.squared_error.mean())),
        )
        for name, batch in alone.items()
    ]
    ranked.sort(key=lambda cause: (round(cause.yield_alone, 2), -cause.error_rms_percent))
    found: dict[str, Any] = {
        "boards": boards,
        "seed": seed,
        "yield_share": share_passing(everything),
        "failing": {name: float(1 - each.mean()) for name, each in everything.passed.items()},
        "sidelobe_db": everything.sidelobe_db[:, 0],
        "excitations": everything.excitations[:, 0],
        "causes": tuple(ranked),
        "frequency_hz": np.sort(hertz),
        "not_judged": standing(design).not_judged,
    }
    if isinstance(design, Design):
        return ToleranceStudy(design=design, **found)
    shares, excitations = everything.beams_passed.mean(axis=0), everything.excitations
    beams = map(BeamYield, shares.tolist(), everything.sidelobe_db.T, excitations.swapaxes(0, 1))
    return MultibeamYield(design=design, beams=tuple(beams), **found)


def standing(design: Design | Multibeam) -> Judgement:
    """Of a build that came out exactly as solved."""
    return foreseen(design) if isinstance(design, Design) else overall(foreseen_beams(design))


def deviations_of(design: Assembly) -> dict[str, float]:
    """The project's tolerances that bear on this design. Ideal lines have none."""
    deviations = dict(design.project.tolerance)
    if not isinstance(design.medium, Microstrip):
        deviations = {k: v for k, v in deviations.items() if k.startswith(("resist", "connect"))}
    if isinstance(design, Multibeam) and not design.dissipation:
        del deviations["resistors"]
    return deviations


def judged_frequencies(design: Design | Multibeam) -> Reals:
    """Across the band, and where the design itself misses a limit. The design frequency is last."""
    low, high = design.project.band or (design.frequency, design.frequency)
    judgement = standing(design)
    steps = int(np.ceil((high - low) / design.frequency / BAND_STEP))
    missed = [judgement.worst_hz[check.name] for check in judgement.checks if not check.passed]
    others = np.unique([*np.linspace(low, high, steps + 1), *missed])
    return np.r_[others[abs(others / design.frequency - 1) > 1e-6], design.frequency]


def build_boards(
    design: Design,
    deviations: dict[str, float],
    count: int,
    random: np.random.Generator,
    hertz: float | None = None,
) -> Solution:
    """`count` boards with these standard deviations, by default at the design frequency."""
    built = solve_built(
        design.feed,
        design.circuit_medium,
        hertz or design.frequency,
        *drawn_process(deviations, count, random),
        random,
        boards=count,
        full=design.loads.coupling is not None,
    )
    return built.scaled(design.output_errors)


def board_figures(
    design: Design,
    hertz: Reals,
    deviations: dict[str, float],
    count: int,
    random: np.random.Generator,
) -> tuple[list[dict[str, Reals]], Solution, Complexes]:
    """The figures of `count` boards at each frequency, and those boards at the last."""
    figures = []
    for frequency in hertz.tolist():
        # The same draws at each frequency make them the same boards.
        draws = random if frequency == hertz[-1] else copy.deepcopy(random)
        built = build_boards(design, deviations, count, draws, frequency)
        excitations = design.loads.drive(built, frequency).excitation
        figures.append(
            port_figures(design, np.array([frequency]), built)
            | pattern_figures(design, frequency, excitations)
        )
    return figures, built, excitations


def _judge(
    design: Design | Multibeam,
    hertz: Reals,
    deviations: dict[str, float],
    count: int,
    random: np.random.Generator,
) -> _Batch:
    views: Sequence[Blueprint]
    if isinstance(design, Multibeam):
        boards = simulate_boards(design, hertz, deviations, count, random)
        views, figures, passed = design.beams, boards.beams, boards.passed(design)
        outputs, excitations = boards.transmissions, boards.excitations
    else:
        own, built, driven = board_figures(design, hertz, deviations, count, random)
        views, figures, passed = [design], [own], [passing(limits_of(design), own)]
        outputs, excitations = built.transmission[:, None], driven[:, None]
    errors = [
        element_errors(outputs[:, index], view.expected_outputs * fed)[:, fed]
        for index, (view, fed) in enumerate(zip(views, design.aims != 0, strict=True))
    ]
    levels = np.array([np.max([each["sidelobe"] for each in own], axis=0) for own in figures]).T
    return _Batch(
        {"sidelobe": levels[:, 0] < np.inf} | on_each(passed),
        np.array([np.all(list(each.values()), axis=0) for each in passed[: len(views)]]).T,
        levels,
        excitations,
        (abs(np.hstack(errors) - 1) ** 2).mean(axis=1),
    )


def _spread(levels: Reals) -> dict[str, float | None]:
    return {"median": _percentile(levels, 50), "p90": _percentile(levels, 90)}


def _percentile(levels: Reals, share: float) -> float | None:
    level = float(np.percentile(np.maximum(levels, FLOOR_DB), share, method="nearest"))
    return level if level > FLOOR_DB else None
