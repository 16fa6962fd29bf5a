"""Fits the weights in feednet/board/weights.py to the solved samples, and judges them.

    python benchmarks/fits/fit_dividers.py [--write] [--data FILE]

Every fifth sample is held out of the fit. The table gives the circuit's errors on both sets.
"""

import argparse
import sys
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from benchmarks.fits.samples import DATA, SWEEP, read
from feednet.board import fitted, weights
from feednet.board.cells.fork_circuit import fork_circuit
from feednet.board.models import Models
from feednet.board.traces import joined, width_of
from feednet.fullwave.openems.mesh import default_cell, largest_cell
from feednet.network.model import Discontinuity, Divider, Feed, Output, Stage, parts
from feednet.network.solver import fold
from feednet.network.twoports import (
    THRU,
    Conditions,
    line_matrix,
    multiply,
    part_matrix,
    strip_table,
)

VALUES = {
    "bend": "shift, excess",
    "step": "series, shunt, turns",
    "stem": "shift, excess",
    "arm": "shift, excess, turns",
    "fork stem": "shift, excess",
    "fork arm": "shift, excess, turns",
    "exit": "shift, excess, turns",
    "land": "series, shunt, turns",
    "coupling": "impedance, speed",
    "probe": "turns",
}
"""What each table gives. The last is the solver's own, and stays out of the source."""
BY_FREQUENCY = np.array([0.2, 0.5, 1.0, 0.5, 0.2])
"""The models are worked out at the design frequency, which so counts most."""
WORTH = {"match": 1.0, "common": 0.4, "split": 1.5, "first match": 0.4, "second match": 0.4}
RIDGE = 0.05
"""The error in a wave that is as bad as a weight of one. Chosen by cross-validation."""
OUTLIER = 0.03
"""A sample whose errors are larger than this counts for less."""
NUDGE = 1e-6


@dataclass
class Trial(Models):
    """Models with trial weights. Each value is an array: as it is, then with each one nudged."""

    tables: dict = field(default_factory=dict)
    calls: list = field(default_factory=list)
    cases: int = 1

    def fitted(self, table, features):
        count = len(VALUES[table].split())
        rows = self.tables.setdefault(table, {name: np.zeros(count) for name in features})
        first = 1 + sum(len(VALUES[each].split()) for each, _ in self.calls)
        self.calls.append((table, features))
        values = sum(size * np.asarray(rows[name]) for name, size in features.items())
        return (values[:, None] + NUDGE * np.eye(count, self.cases, first))[:, :, None]


def probes(models, width):
    """Before the input, and after an output.

    The solver takes a line's impedance as voltage over current, which on a thick laminate is a
    little above the circuit's. That shows as a transformer at each probe, out along the lead.
    """
    medium = models.medium
    offset = max(3 * medium.height, 1.5 * largest_cell(medium, default_cell(medium)))
    (turns,) = models.fitted("probe", {"1": 0.2, "thickness²": 3 * models.thickness**2})
    back, out = (Discontinuity("", "", sign * offset, width) for sign in (-1, 1))
    into, out_of = (Discontinuity("", "", turns=(1 + turns) ** sign) for sign in (1, -1))
    return (back, into, out), (out, out_of, back)


def circuit(sample, models):
    """The sample's copper as a feed, put together as a board's is."""
    lead, *rest = sample.traces
    first, last = probes(models, width_of(lead.lines[0]))
    chain = sum(joined(models, lead.chains(models)), first)
    if not rest:
        return Feed(Output(1, chain + last), 1, sample.ohm, sample.medium.frequency)
    exits, arms, stem = rest[:2], rest[2:], width_of(lead.lines[-1])
    firsts = tuple(width_of(each.lines[0]) for each in arms or exits)
    junction = fitted.junction(models, "", stem, firsts)
    chain += (junction.stem,)
    counts, bridges, leaving = [0], [()], [(), ()]
    sides = [joined(models, each.chains(models)) for each in exits]
    if arms:
        counts = [count for count, _ in sample.stages]
        stages = list(zip(counts, sample.resistors, strict=True))
        widths = tuple(width_of(each.lines[0]) for each in exits)
        fork = fork_circuit(models, "", stem, tuple(arms), stages, widths)
        chain, bridges, leaving = chain + fork.stem, fork.bridges, fork.exits
        sides = [
            joined(models, arm + out.chains(models))
            for arm, out in zip(fork.arms, exits, strict=True)
        ]
    staged, outputs = [], []
    for side, chains in enumerate(map(iter, sides)):
        staged.append([sum(islice(chains, count), ()) for count in counts])
        staged[-1][0] = (junction.arms[side], *staged[-1][0])
        outputs.append(Output(side + 1, sum(chains, leaving[side]) + last))
    stages = tuple(Stage((a, b), each) for a, b, each in zip(*staged, bridges, strict=True))
    root = Divider("", sample.kind, 0.0, sample.ohm, chain, stages, tuple(outputs))
    return Feed(root, 2, sample.ohm, sample.medium.frequency)


def predicted(sample, models, cases=1):
    """The sample's terms, shaped (term, case, frequency)."""
    feed, hertz = circuit(sample, models), SWEEP * sample.medium.frequency
    strips = strip_table(sample.medium, parts(feed.root), hertz)
    at, shape = Conditions(feed.impedance, feed.frequency, hertz, strips), (cases, len(hertz))

    def matrix(part):
        if not isinstance(part, Discontinuity):
            return part_matrix(part, at)
        # As `part_matrix`, whose short cuts take no arrays.
        series = 1j * np.pi * hertz * part.inductance / feed.impedance
        shunt = 2j * np.pi * hertz * part.capacitance * feed.impedance
        diagonal, n = 1 + series * shunt, part.turns
        lumped = (diagonal * n, series * (1 + diagonal) / n, shunt * n, diagonal / n)
        if not part.width:
            return lumped
        impedance, gamma = strips(part.width)
        return multiply(line_matrix(impedance / feed.impedance, gamma * part.shift), lumped)

    def matrix_of(chain):
        total = THRU
        for part in chain:
            total = multiply(total, matrix(part))
        return tuple(np.broadcast_to(each, shape).ravel() for each in total)

    solved = fold(feed, matrix_of, cases * len(hertz), full=True)
    return solved.matrix.T[np.triu_indices(1 + feed.elements)][: len(sample.s)].reshape(-1, *shape)


def errors(sample, terms):
    """The circuit's errors by name, shaped (case, frequency). Those of waves are logarithms."""
    s = sample.s[:, None]
    found = {"match": terms[0] - s[0], "common": np.log(terms[1] / s[1])}
    if len(sample.paths) == 1:
        return found | dict(zip(["first match"], terms[2:] - s[2:], strict=False))
    split = np.log(terms[2] / s[2]) - found["common"]
    found |= {"common": found["common"] + split / 2, "split": split}
    return found | dict(
        zip(("first match", "leak", "second match"), terms[3:] - s[3:], strict=False)
    )


def residuals(sample, terms):
    """Shaped (case, residual). The circuit doesn't radiate, so the common loss is left out."""
    found = errors(sample, terms)
    found["common"] = 1j * found["common"].imag
    worth = WORTH | {"leak": 1.0 if sample.stages else 0.2}
    return np.hstack([worth[name] * BY_FREQUENCY * each for name, each in found.items()]).view(
        float
    )


def linearised(sample, tables):
    """The residuals, and their slopes against each table's weights."""
    counting = Trial(sample.medium, sample.models.rules, tables=tables)
    circuit(sample, counting)
    cases = 1 + sum(len(VALUES[table].split()) for table, _ in counting.calls)
    trial = Trial(sample.medium, sample.models.rules, tables=tables, cases=cases)
    found = residuals(sample, predicted(sample, trial, cases))
    changes, slopes = iter((found[1:] - found[0]) / NUDGE), {}
    for table, features in trial.calls:
        own = list(islice(changes, len(VALUES[table].split())))
        slopes[table] = slopes.get(table, 0) + np.multiply.outer(list(features.values()), own)
    return found[0], slopes


def system(samples, tables):
    """The weights as one vector, and each sample's residuals and slopes against that."""
    each = [linearised(sample, tables) for sample in samples]
    arrays = {name: np.array(list(rows.values())) for name, rows in tables.items()}
    rows = []
    for found, slopes in each:
        blocks = [
            slopes[name].reshape(-1, len(found))
            if name in slopes
            else np.zeros((own.size, len(found)))
            for name, own in arrays.items()
        ]
        trust = (1 + found @ found / OUTLIER**2) ** -0.25
        rows.append((trust * found, trust * np.vstack(blocks).T))
    return np.concatenate([own.ravel() for own in arrays.values()]), rows


def improved(samples, tables):
    """The tables after one step of Gauss-Newton."""
    vector, rows = system(samples, tables)
    found, slopes = (np.concatenate(each) for each in zip(*rows, strict=True))
    normal = slopes.T @ slopes + RIDGE**2 * np.eye(len(vector))
    values = iter(vector - np.linalg.solve(normal, slopes.T @ found + RIDGE**2 * vector))
    return {
        table: {name: tuple(islice(values, len(row))) for name, row in own.items()}
        for table, own in tables.items()
    }


def fit(samples, steps=8):
    tables = {}
    for _ in range(steps):
        tables = improved([each for each in samples if not each.held_out], tables)
    return tables


def judged(sample, tables):
    """At the design frequency: the errors in reflection, split in dB and degrees, and isolation."""
    terms = predicted(sample, Trial(sample.medium, sample.models.rules, tables=tables))
    centre = len(SWEEP) // 2
    found = {name: each[0, centre] for name, each in errors(sample, terms).items()}
    wave = found.get("split", 1j * found["common"].imag)
    leaks = [
        max(20 * np.log10(abs(each)), -30) for each in (terms[-1, 0, centre], sample.s[-1, centre])
    ]
    isolation = leaks[0] - leaks[1] if sample.stages else 0.0
    return abs(found["match"]), 20 / np.log(10) * wave.real, np.degrees(wave.imag), isolation


def report(samples, tables):
    print(
        "rms and worst errors:        count   reflection   split, dB    phase, °     isolation, dB"
    )
    for kind in sorted({sample.kind for sample in samples}):
        own = [sample for sample in samples if sample.kind == kind]
        for name, held_out, used in (
            ("published", None, {}),
            ("fitted", False, tables),
            ("held out", True, tables),
        ):
            found = np.abs(
                [judged(each, used) for each in own if held_out in (None, each.held_out)]
            )
            if found.size:
                pairs = zip(
                    np.sqrt(np.mean(found**2, axis=0)), found.max(axis=0), (3, 2, 1, 1), strict=True
                )
                figures = "".join(
                    f"{rms:7.{digits}f}{worst:6.{digits}f}" for rms, worst, digits in pairs
                )
                print(f"{kind:16}{name:12}{len(found):5} {figures}")


def source(tables):
    lines = [
        '"""The weights of the fitted models. benchmarks/fits/fit_dividers.py writes this file."""',
        "",
        "WEIGHTS: dict[str, dict[str, tuple[float, ...]]] = {",
    ]
    for table, values in list(VALUES.items())[:-1]:
        lines.append(f'    "{table}": {{  # {values}')
        for name, row in tables[table].items():
            lines.append(f'        "{name}": ({", ".join(f"{each:.4f}" for each in row)}),')
        lines.append("    },")
    return "\n".join([*lines, "}", ""])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true", help="replace the weights in the source")
    parser.add_argument("--data", type=Path, default=DATA)
    options = parser.parse_args()
    samples = read(options.data)
    tables = fit(samples)
    report(samples, tables)
    if options.write:
        Path(weights.__file__).write_text(source(tables), encoding="utf-8")


if __name__ == "__main__":
    main()
