"""An antenna's yield: seeded Monte Carlo, with each board judged as `compare` would.

A circuit with coupled patches is too slow to solve for each board. So it is solved along the
permittivity, which moves the resonance, and for a step in height and in etch with the resonance
held; the boards are interpolated from those. Their local errors are mixed from a few solved draws.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.bandwidth import EPOXY_SCATTER, is_loose_epoxy
from feednet.designer.antennas.behaviour import ANGLES_DEG, Behaviour, field_cut
from feednet.designer.antennas.variation import as_built
from feednet.designer.criteria import WORDS, Judgement, NotJudged
from feednet.network.antenna.resonator import NOT_FOR_OWN
from feednet.network.variation import Process, Scatter
from feednet.progress import report
from instruments.errors import InputError
from instruments.readers.text import listed
from synthesis.types import Complexes, Reals

USUAL_BOARDS = 1000
MOST_BOARDS = 20_000
BOARDS_PER_CAUSE = 200
LOCAL_DRAWS = 24
FURTHEST = 4.0
"""In standard deviations."""
_NODES_PER_BANDWIDTH = 5
_MOST_NODES = 61
_PROCESS = ("permittivity", "height", "etch")
_LOCAL = ("local_permittivity", "local_height", "local_etch", "resistors")
_CAUSES = {
    **{name: (name,) for name in _PROCESS},
    "local errors": _LOCAL,
    "connector": ("connector_reflection",),
}


class Cause(NamedTuple):
    """The boards with this one tolerance acting alone."""

    name: str
    yield_alone: float
    return_loss_p10_db: float
    sidelobe_p90_db: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class AntennaYield:
    design: Antenna
    boards: int
    seed: int
    yield_share: float
    failing: dict[str, float]
    """The share of boards that miss each limit."""
    return_loss_db: Reals
    """Like the next, of each board: the worst over the band. That is -inf with no sidelobe."""
    sidelobe_db: Reals
    resonance_hz: Reals
    causes: tuple[Cause, ...]
    """The costliest first."""
    frequency_hz: Reals
    not_judged: tuple[NotJudged, ...]
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "boards": self.boards,
            "yield": self.yield_share,
            "not_judged": [each._asdict() for each in self.not_judged],
            "frequency_hz": self.frequency_hz.tolist(),
            "sidelobe_db": {
                "median": _percentile(self.sidelobe_db, 50),
                "p90": _percentile(self.sidelobe_db, 90),
            },
            "return_loss_db": {
                "median": _percentile(self.return_loss_db, 50),
                "p10": _percentile(self.return_loss_db, 10),
            },
            "resonance_hz": {
                "median": _percentile(self.resonance_hz, 50),
                "deviation": float(self.resonance_hz.std()),
            },
            "failing": self.failing,
            "causes": [cause._asdict() for cause in self.causes],
            "warnings": list(self.warnings),
            "seed": self.seed,
            "simulated": True,
        }


@dataclass(frozen=True, eq=False)
class Factory:
    """A board is a row of numbers: its S11 at each judged frequency, and then each of its cuts."""

    antenna: Antenna
    deviations: Mapping[str, float]
    seed: int

    @cached_property
    def hertz(self) -> Reals:
        return np.unique([self.antenna.frequency, *(self.antenna.project.band or ())])

    def solved(self, built: Antenna) -> Complexes:
        flow = built.flow(self.hertz)
        cuts = [
            built.field(flow, index, axis)
            for axis in self.antenna.target.lines
            for index in range(len(self.hertz))
        ]
        # The beam's own phase and level say nothing, and would hamper interpolation.
        beams = zip(cuts, self._beams, strict=True)
        return np.concatenate([flow.reflection, *(cut / np.vdot(beam, cut) for cut, beam in beams)])

    @cached_property
    def _beams(self) -> list[Complexes]:
        cuts = self.antenna.flow(self.hertz)
        return [
            (field := self.antenna.field(cuts, index, axis)) / np.vdot(field, field)
            for axis in self.antenna.target.lines
            for index in range(len(self.hertz))
        ]

    def judge(self, board: Complexes) -> Judgement:
        count = len(self.hertz)
        planes = board[count:].reshape(-1, count, len(ANGLES_DEG))
        cuts = {
            axis: tuple(map(field_cut, plane, self.hertz.tolist()))
            for axis, plane in zip(self.antenna.target.lines, planes, strict=True)
        }
        return self.antenna.target.judge(Behaviour(self.hertz, board[:count], cuts))

    @cached_property
    def detunings(self) -> Reals:
        """How far each of the process's errors moves the resonance, at one deviation."""
        radiators = self.antenna.circuit.radiators
        patch = radiators[len(radiators) // 2].patch

        def resonance(steps: Reals) -> float:
            model = as_built(self.antenna, self.process(steps)).model
            each = model.resonator(patch)
            halves = (each.near.stub, each.near.line, each.far.stub, each.far.line)
            return -float(np.log(sum(line.length_deg for line in halves)))

        return np.array([(resonance(step) - resonance(-step)) / 2 for step in np.eye(3)])

    def process(self, steps: Reals, beyond: float = 0.0) -> Process:
        """For errors in standard deviations, and a further share of permittivity."""
        permittivity, height, etch = steps * [self.deviations.get(key, 0.0) for key in _PROCESS]
        return Process((1 + permittivity) * float(np.exp(beyond)), 1 + height, etch)

    @cached_property
    def _surface(self) -> Callable[[Reals], Complexes]:
        """From a detuning to the board, and to its change with a deviation of height and etch."""
        from scipy.interpolate import CubicSpline

        antenna, detunings = self.antenna, self.detunings
        unit = replace(self, deviations={"permittivity": 0.01})
        per_share = unit.detunings[0] / 0.01
        reach = max(FURTHEST * float(np.linalg.norm(detunings)), 1e-4)
        quality = max(antenna.model.quality(each.patch) for each in antenna.circuit.radiators)
        count = int(np.clip(2 * reach * quality * _NODES_PER_BANDWIDTH, 5, _MOST_NODES)) | 1
        nodes, rows = np.linspace(-reach, reach, count), []
        for number, node in enumerate(nodes):
            report("Solving the circuit on other laminates", number / count)
            base, *stepped = (
                self.solved(
                    as_built(antenna, self.process(step, (node - step @ detunings) / per_share))
                )
                for step in np.diag([0.0, 1.0, 1.0])
            )
            rows.append([base, *(each - base for each in stepped)])
        spline = CubicSpline(nodes, rows)
        return lambda detuning: np.asarray(spline(np.clip(detuning, -reach, reach)))

    @cached_property
    def _local_changes(self) -> Complexes:
        known = {each.name for each in fields(Scatter)} & set(_LOCAL)
        scatter = Scatter(**{key: self.deviations.get(key, 0.0) for key in known})
        random, plain = np.random.default_rng([self.seed, 1]), self.solved(self.antenna)
        draws = (as_built(self.antenna, Process(), scatter, random) for _ in range(LOCAL_DRAWS))
        return np.array([self.solved(each) - plain for each in draws]) / np.sqrt(LOCAL_DRAWS)

    def board(self, steps: Reals) -> Complexes:
        """With these errors of the process, in standard deviations, and no others."""
        return np.asarray(np.r_[1, steps[1:]] @ self._surface(steps @ self.detunings))

    def draw(self, acting: tuple[str, ...], random: np.random.Generator) -> tuple[Complexes, float]:
        """A board, and its detuning. It takes the same draws whichever errors act."""
        steps = np.clip(random.standard_normal(3), -FURTHEST, FURTHEST)
        steps *= [key in acting for key in _PROCESS]
        mix, mismatch = random.standard_normal(LOCAL_DRAWS), random.standard_normal(2) @ [1, 1j]
        board = self.board(steps)
        if any(self.deviations.get(key) for key in _LOCAL if key in acting):
            board = board + mix @ self._local_changes
        if "connector_reflection" in acting:
            board[: len(self.hertz)] += mismatch * self.deviations["connector_reflection"] / 2**0.5
        return board, float(steps @ self.detunings)


class _Batch(NamedTuple):
    share: float
    failing: dict[str, float]
    return_loss_db: Reals
    sidelobe_db: Reals
    detunings: Reals


def antenna_yield(
    antenna: Antenna,
    *,
    boards: int = USUAL_BOARDS,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> AntennaYield:
    if antenna.own:
        raise InputError(NOT_FOR_OWN)
    if not 1 <= boards <= MOST_BOARDS or seed < 0:
        raise InputError(f"`boards` must be from 1 to {MOST_BOARDS:,} here, and `seed` 0 or more.")
    factory = Factory(antenna, dict(antenna.project.tolerance), seed)
    causes = {
        name: keys for name, keys in _CAUSES.items() if any(map(factory.deviations.get, keys))
    }
    few = min(boards, BOARDS_PER_CAUSE)
    total, done = boards + few * len(causes), 0

    def build(acting: tuple[str, ...], count: int) -> _Batch:
        nonlocal done
        random, verdicts, detunings = np.random.default_rng(seed), [], []
        for _ in range(count):
            board, detuning = factory.draw(acting, random)
            verdicts.append({check.name: check for check in factory.judge(board).checks})
            detunings.append(detuning)
            if (done := done + 1) % 50 == 0 or done == total:
                report(f"Simulating {boards:,} boards", done / total)
                if progress:
                    progress(done, total)
        missed = [{name for name, check in each.items() if not check.passed} for each in verdicts]
        names = dict.fromkeys(name for each in verdicts for name in each)
        return_loss, sidelobe = (
            np.array([each[name].value if name in each else -np.inf for each in verdicts])
            for name in ("return_loss", "sidelobe")
        )
        failing = {name: sum(name in each for each in missed) / count for name in names}
        share = sum(not each for each in missed) / count
        return _Batch(share, failing, return_loss, sidelobe, np.array(detunings))

    everything = build(tuple(key for keys in causes.values() for key in keys), boards)
    ranked = [
        Cause(
            name,
            (alone := build(keys, few)).share,
            float(np.percentile(alone.return_loss_db, 10)),
            _percentile(alone.sidelobe_db, 90),
        )
        for name, keys in causes.items()
    ]
    ranked.sort(key=lambda cause: (round(cause.yield_alone, 2), cause.return_loss_p10_db))
    centre = (antenna.solved or antenna.predicted).resonance_hz or antenna.frequency
    return AntennaYield(
        design=antenna,
        boards=boards,
        seed=seed,
        yield_share=everything.share,
        failing=everything.failing,
        return_loss_db=everything.return_loss_db,
        sidelobe_db=everything.sidelobe_db,
        resonance_hz=centre * np.exp(everything.detunings),
        causes=tuple(ranked),
        frequency_hz=factory.hertz,
        not_judged=antenna.foreseen.not_judged,
        warnings=tuple(_cautions(antenna)),
    )


def _cautions(antenna: Antenna) -> Iterator[str]:
    typed = antenna.project.tolerance.permittivity
    if is_loose_epoxy(antenna) and typed < EPOXY_SCATTER / 2:
        yield (
            f"This yield takes the permittivity as known to {100 * typed:.2g} %, which an epoxy "
            "laminate's isn't before a first build. For that build, set tolerance.permittivity to "
            f'"{50 * EPOXY_SCATTER:.2g} %".'
        )
    if missed := [WORDS[each.name] for each in antenna.foreseen.checks if not each.passed]:
        yield (
            f"With no error at all, the circuit misses the limit on {listed(missed)}, so the yield "
            "says little of the tolerances."
        )
    solved, own = antenna.solved and antenna.solved.sidelobe_db, antenna.predicted.sidelobe_db
    if isinstance(solved, float) and own is not None and abs(solved - own) > 1:
        yield (
            f"The boards come from the circuit, whose sidelobes are at {own:.1f} dB. Those of the "
            f"solved copper are at {solved:.1f} dB."
        )


def _percentile(values: Reals, share: float) -> float | None:
    value = float(np.percentile(values, share, method="nearest"))
    return value if np.isfinite(value) else None
