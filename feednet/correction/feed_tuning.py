"""The steps that tune a corporate feed: its circuit learns from each solve, and is drawn again."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from feednet.correction.residual_fit import fit_residuals
from feednet.correction.small_models import needs_small_models, small_models, twin_order, work
from feednet.correction.solve_store import SolveStore
from feednet.correction.tuning_loop import StuckError
from feednet.designer.blueprint import Assembly, Blueprint
from feednet.designer.criteria import WORDS, Check, Judgement
from feednet.designer.design import Design
from feednet.designer.judging import foreseen
from feednet.designer.pipeline import redesign, with_solved_circuit
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.measurements import gather
from feednet.evaluation.verdict import compare
from feednet.fullwave import verification
from feednet.fullwave.solvers import solve_copper, title
from feednet.fullwave.structure import Structure
from feednet.network.microstrip import Microstrip
from feednet.network.model import Discontinuity, Feed
from feednet.network.residuals import residuals_of, with_residuals
from feednet.network.solver import Solution
from feednet.progress import report
from instruments.errors import InputError, InstrumentError
from instruments.measurement.traces import decibels
from instruments.readers import ReadOptions, read_network, write_touchstone
from instruments.readers.text import hertz
from synthesis import Metrics
from synthesis.types import Complexes

SIDELOBE_AIM_DB = 0.5
RETURN_LOSS_AIM_DB = 18.0
"""The limits are those of a built board, and copper that only just meets them leaves nothing for
manufacture. These take a sixth of the default allowance on sidelobes, and half of the reflected
power that the default limit allows."""
SPARE_MATCH_DB = 2.0
"""A match with this much to spare is left alone. To chase it moves each divider's copper, and the
models' error in those moves spoils the outputs."""
LEAST_GAIN_DB = 0.05
"""A redrawing that promises less isn't worth a solve: the mesh alone moves a figure by more."""
SMALL_MODELS_SHARE = 0.75
"""Of the work of one solve of the whole board, which is about what they save."""


class Shortfall(NamedTuple):
    size_db: float
    text: str


@dataclass(frozen=True, eq=False)
class FeedTrial:
    comparison: Comparison
    """Its design is the copper that was solved, with a circuit that now gives that solve."""
    return_loss_db: float
    """At the design frequency."""
    shortfalls: tuple[Shortfall, ...]
    guide: Feed
    """The circuit to redraw from: it has learnt only what is to be mended."""

    @property
    def design(self) -> Design:
        return self.comparison.design

    @property
    def passed(self) -> bool:
        return self.comparison.verdict == "pass"

    @property
    def miss(self) -> float:
        return sum(each.size_db for each in self.shortfalls)

    @property
    def summary(self) -> str:
        level = self.comparison.metrics.sidelobe_db
        sidelobes = "" if level is None else f"sidelobes {level:.1f} dB, "
        return f"{sidelobes}return loss {self.return_loss_db:.1f} dB, {self.comparison.verdict}"

    def to_json(self) -> dict[str, Any]:
        worst = {check.name: check.value for check in self.comparison.checks}
        return {
            "fingerprint": self.design.fingerprint,
            "verdict": self.comparison.verdict,
            "sidelobe_db": self.comparison.metrics.sidelobe_db,
            "return_loss_db": self.return_loss_db,
            "amplitude_error_db": worst["amplitude"],
            "phase_error_deg": worst["phase"],
        }


@dataclass(frozen=True)
class CopperTuner:
    """What the tuning of any feed needs, whatever its network."""

    first: Assembly
    solver: str
    cell: float | None
    threads: int | None

    def __post_init__(self) -> None:
        title(self.solver)
        if self.first.allowance:
            raise InputError(
                f"Design {self.first.fingerprint} corrects a measurement, whose errors include "
                "those that tuning would take out a second time. Tune the project, or the "
                "design.json of the first build."
            )
        if not isinstance(self.first.medium, Microstrip):
            raise InputError("The project has no [substrate], so no copper to tune. Add one.")
        if not self.first.boards:
            cause = self.first.board_problem or "fab.board is false."
            raise InputError(f"The design has no board to tune: {cause}")

    @property
    def medium(self) -> Microstrip:
        assert isinstance(self.first.medium, Microstrip)
        return self.first.medium

    @property
    def file_name(self) -> str:
        return f"fullwave.s{self.first.elements + self.first.netlist.inputs}p"

    @property
    def conditions(self) -> str:
        """All that a solve depends on, but for the copper and the parts."""
        first = self.first
        return repr((self.solver, self.cell, self.medium, first.impedance, first.sweep.tolist()))

    def depends_on(self, design: Assembly) -> str:
        return f"{design.fingerprint} {self.conditions}"


@dataclass(frozen=True)
class FeedTuner(CopperTuner):
    first: Design

    def head_start(self, store: SolveStore) -> tuple[Design, int]:
        """The design to solve first, and how many of its dividers were tuned in small models."""
        first, medium = self.first, self.medium
        if first.tuned_in or not needs_small_models(first):
            return first, 0
        models = list(small_models(first))
        unlike: list[Structure] = []
        for _, structure in models:
            if not any(twin_order(structure, other) for other in unlike):
                unlike.append(structure)
        whole = sum(work(Structure.of(board), medium) for board in first.boards)
        quicker = sum(work(each, medium) for each in unlike) < SMALL_MODELS_SHARE * whole
        # A board with one divider is its own small model.
        if len(models) < 2 or not quicker:
            return first, 0

        columns = []
        for number, structure in enumerate(unlike, 1):
            report(f"Small model {number} of {len(unlike)}", 0.0)
            try:
                columns.append(self._solve_small(structure, store))
            except InstrumentError:
                # They only save time. If the solver itself is at fault, the whole board says so.
                report("The small models can't be solved, and are left out", 0.0)
                return first, 0
        residuals: dict[str, Discontinuity] = {}
        for feed, structure in models:
            orders = (twin_order(structure, other) for other in unlike)
            waves = next(c[:, order] for c, order in zip(columns, orders, strict=True) if order)
            solved = Solution(waves[:, 0], waves[:, 1:])
            learnt = fit_residuals(feed, medium, first.sweep, solved, first.project.band)
            residuals |= residuals_of(learnt.root)
        design = redesign(replace(first, feed=with_residuals(first.feed, residuals)), None)
        return (first, 0) if design.board_problem else (design, len(models))

    def _solve_small(self, structure: Structure, store: SolveStore) -> Complexes:
        """The waves that leave its three ports, shaped (frequency, port)."""
        first, name = self.first, "divider.s3p"

        def solve(folder: Path) -> None:
            s = solve_copper(
                structure, self.medium, first.sweep, solver=self.solver,
                impedance=first.impedance, cell=self.cell, threads=self.threads,
            ).s  # fmt: skip
            comment = f"{first.name}: divider {structure.name} on its own"
            write_touchstone(
                folder / name, first.sweep, s, first.impedance, comments=[comment], simulated=True
            )

        path = store.solved(f"{structure.name} of {self.depends_on(first)}", solve).folder / name
        return read_network(path, first.impedance).s[:, :, 0]

    def solve(self, design: Design, folder: Path) -> None:
        verification.verify(
            design,
            folder / self.file_name,
            drive=(),
            cell=self.cell,
            threads=self.threads,
            kept_in=None,
            progress=None,
            solver=self.solver,
        )

    def judge(self, design: Design, folder: Path) -> FeedTrial:
        path = folder / self.file_name
        data, _ = gather(design, path, None, ReadOptions())
        assert data is not None
        solved = Solution(data.input_reflection, data.transmission)
        fit = partial(
            fit_residuals, design.feed, self.medium, data.frequency_hz, solved, design.project.band
        )
        feed = fit()
        comparison = compare(with_solved_circuit(design, feed, title(self.solver)), path)
        centre = abs(data.frequency_hz - design.frequency).argmin()
        match = -float(decibels(solved.reflection[centre]))
        left = shortfalls(self.first, comparison.judgement, comparison.metrics, match)
        margins = [c.value - c.limit for c in comparison.checks if c.name == "return_loss"]
        matched = min([match - RETURN_LOSS_AIM_DB, *margins]) >= SPARE_MATCH_DB
        return FeedTrial(comparison, match, tuple(left), fit(match=False) if matched else feed)

    def redraw(self, trials: list[FeedTrial]) -> Design:
        last = trials[-1]
        design = redesign(replace(last.design, feed=last.guide), None)
        if design.board_problem:
            raise StuckError(f"The next step can't be drawn. {design.board_problem}")
        match = -float(decibels(design.centre.reflection[0]))
        left = shortfalls(self.first, foreseen(design), design.predicted, match)
        promised = sum(each.size_db for each in left)
        solved = any(design.fingerprint == each.design.fingerprint for each in trials)
        if solved or promised > max(last.miss - LEAST_GAIN_DB, 0):
            raise StuckError(
                "With this tree, these dividers and the trace limits, no redrawing promises "
                "better. Try a thinner laminate, a finer fab.min_trace or a gentler taper"
                f"{', or more feed.sections for the band' * bool(design.project.band)}."
            )
        return design


def shortfalls(
    first: Blueprint, judgement: Judgement, centre: Metrics, match_db: float
) -> Iterator[Shortfall]:
    for check in judgement.checks:
        if not check.passed:
            where = f" at {hertz(judgement.worst_hz[check.name])}" * bool(first.project.band)
            yield shortfall(check, where, "limit")
    aims = [Check("return_loss", match_db, RETURN_LOSS_AIM_DB, "dB", match_db > RETURN_LOSS_AIM_DB)]
    level, target = centre.sidelobe_db, first.taper.metrics.sidelobe_db
    if level is not None and target is not None:
        if first.loads.coupling is not None:  # What the radiators spoil is no fault of copper.
            target = max(target, first.predicted.sidelobe_db or target)
        aim = target + SIDELOBE_AIM_DB
        aims.append(Check("sidelobe", level, aim, "dB", level <= aim))
    for aim_check in aims:
        if not aim_check.passed:
            yield shortfall(aim_check, "", "aim")


def shortfall(check: Check, where: str, kind: str) -> Shortfall:
    name, value, limit, unit, _ = check
    # An error counts by its ratio to the limit, which is about how it raises the sidelobes.
    is_error = name in ("amplitude", "phase", "pointing")
    size_db = 20 * math.log10(value / limit) if is_error else abs(value - limit)
    text = f"The {WORDS[name]} is {value:.2f} {unit}{where}, and the {kind} is {limit:.2f} {unit}."
    return Shortfall(size_db, text)
