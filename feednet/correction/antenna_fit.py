"""What a solve says of an antenna's circuit: of its patches, of each element and of its input."""

from dataclasses import astuple, replace

import numpy as np

from feednet.designer.antennas.antenna import Lessons
from feednet.fullwave.antennas import SolvedAntenna
from feednet.network.antenna.circuit import Flow, solve_circuit
from feednet.network.antenna.resonator import PatchErrors, PatchModel
from synthesis.types import Reals

_EXPECTED = np.array([0.01, 0.15, 0.1])
"""The size of each of `PatchErrors`, as a logarithm."""
_NOISE = 0.1
"""Of the data, against the circuit's faults that no `PatchErrors` can stand for."""
_FREQUENCIES = 9


def fit_lessons(solved: SolvedAntenna) -> Lessons:
    """The patches' errors come from the way in which S11 and the currents change with frequency.
    What is then left at the design frequency goes to the input and to each element."""
    from scipy.optimize import least_squares

    antenna, sweep = solved.antenna, solved.behaviour.hertz
    quality = max(antenna.model.quality(each.patch) for each in antenna.circuit.radiators)
    offsets = np.linspace(-1, 1, _FREQUENCIES) * np.clip(1.2 / quality, 0.012, 0.03)
    picked = abs(sweep[:, None] - antenna.frequency * (1 + offsets)).argmin(axis=0)
    reflection, currents = solved.behaviour.reflection[picked], solved.excitations[picked]
    size = np.linalg.norm(currents, axis=1).max()

    def errors(x: Reals) -> PatchErrors:
        return PatchErrors(*np.exp(x * _EXPECTED).tolist())

    def flow(x: Reals) -> Flow:
        return solve_circuit(antenna.circuit, PatchModel(antenna.medium, errors(x)), sweep[picked])

    def miss(x: Reals) -> Reals:
        model = flow(x)
        made = model.excitations
        # The feed's own errors turn the reflection and add to it, and scale each current.
        basis = np.column_stack([model.reflection, np.ones(len(picked))])
        turn, added = np.linalg.lstsq(basis, reflection)[0]
        turn /= abs(turn)
        added = np.mean(reflection - turn * model.reflection)
        factors = np.sum(made.conj() * currents, axis=0) / np.sum(abs(made) ** 2, axis=0)
        common = np.vdot(made, currents) / np.vdot(made, made)
        parts = (
            reflection - turn * model.reflection - added,
            [0.5 * added, 0.1 * np.angle(turn)],
            (currents - made * factors).ravel() / size,
            0.2 * (made * (factors - common)).ravel() / size,
        )
        return np.append(np.concatenate(parts).view(float) / _NOISE, x / 3)

    start = np.log(astuple(antenna.lessons.patches)) / _EXPECTED
    best = least_squares(miss, start, max_nfev=12).x
    model, centre = flow(best), _FREQUENCIES // 2
    ratios = currents[centre] / model.excitations[centre]
    common = np.vdot(model.excitations[centre], currents[centre])
    left = complex(reflection[centre] - model.reflection[centre])
    return replace(
        antenna.lessons,
        patches=errors(best),
        element_errors=ratios * abs(common) / common,
        input_error=(left.real, left.imag),
    )
