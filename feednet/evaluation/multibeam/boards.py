"""Many simulated boards of a feed with several inputs, and each beam's figures on them."""

import copy
from typing import NamedTuple

import numpy as np

from feednet.designer.criteria import limits_of, passing
from feednet.designer.judging import pattern_figures, port_figures
from feednet.designer.multibeam.design import Multibeam, driven_at, input_isolation_db, with_errors
from feednet.designer.multibeam.judging import isolation_limits
from feednet.network.variation import drawn_process
from synthesis.types import Complexes, Flags, Reals

Figures = list[dict[str, Reals]]
"""For each frequency, by a limit's name, a figure for each board."""


class Boards(NamedTuple):
    beams: list[Figures]
    inputs: Figures
    transmissions: Complexes
    """At the last frequency, shaped (board, beam, element), as are `excitations`."""
    excitations: Complexes

    def passed(self, design: Multibeam) -> list[dict[str, Flags]]:
        """For each beam, and last for the inputs together."""
        limits = [*map(limits_of, design.beams), isolation_limits(design)]
        return list(map(passing, limits, [*self.beams, self.inputs]))


def simulate_boards(
    design: Multibeam,
    hertz: Reals,
    deviations: dict[str, float],
    count: int,
    random: np.random.Generator,
) -> Boards:
    inputs = len(design.inputs)
    beams: list[Figures] = [[] for _ in design.beams]
    between: Figures = []
    for frequency in hertz.tolist():
        # The same draws at each frequency make them the same boards.
        draws = random if frequency == hertz[-1] else copy.deepcopy(random)
        at, (process, scatter) = np.array([frequency]), drawn_process(deviations, count, draws)
        s = design.built(design.circuit_medium, at, process, scatter, draws, count)
        s = with_errors(s, design.output_errors)
        excitations = design.excitations(s, frequency)
        for beam, figures in zip(design.beams, beams, strict=True):
            figures.append(
                port_figures(beam, at, driven_at(s, inputs, beam.index))
                | pattern_figures(beam, frequency, excitations[:, beam.index])
            )
        between.append({"isolation": input_isolation_db(s, inputs)})
    return Boards(beams, between, s[:, :inputs, inputs:], excitations)


def on_each(passed: list[dict[str, Flags]]) -> dict[str, Flags]:
    """By limit, whether it holds wherever it applies."""
    names = dict.fromkeys(name for each in passed for name in each)
    return {name: np.all([each[name] for each in passed if name in each], axis=0) for name in names}
