"""Adjusting a rat-race until both inputs give the halves what they should, and are matched."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from feednet.board.cells.rat_race import Shape, rat_race, textbook_shape
from feednet.board.models import Models, remembered
from feednet.network.monopulse import imbalance
from feednet.network.rat_race import Ring, ring_matrix
from synthesis.types import Complexes, Reals

BALANCE_WEIGHT = 30.0
"""An error between the halves fills the null, and counts for much more than a reflection."""
NEARBY = np.array([1.0, 0.98, 1.02])
SLOPE_WEIGHT = 5.0
"""Of the change in the difference's balance at those frequencies. Unequal arms can be set off
against unequal widths at one frequency, but the null is then narrower than it need be."""
RELUCTANCE = 0.03
"""The reflection that is as bad as a radian of length, or a factor of e on a width."""
LONGEST_STRETCH = 0.7
WIDEST_CHANGE = 0.5
"""In radians, and as the logarithm of a factor: from the textbook's ring."""


class Halves(NamedTuple):
    """As the ring's ports `a` and `b` see them."""

    reflections: Complexes
    ratios: Complexes
    """For the sum and for the difference: the wave that `b` should get over that for `a`."""


MATCHED = Halves(np.zeros(2, complex), np.array([1, -1], complex))


def loaded(s: Complexes, halves: Halves) -> tuple[Complexes, Complexes]:
    """With the halves on a ring: the matrix of its inputs, and the waves that the halves get."""
    waves = np.linalg.solve(np.eye(2) - s[2:, 2:] * halves.reflections, s[2:, :2]).astype(complex)
    return s[:2, :2] + (s[:2, 2:] * halves.reflections) @ waves, waves


def errors(models: Models, ring: Ring, impedance: float, halves: Halves) -> Complexes:
    """All that should vanish, each by its weight."""
    s, *nearby = ring_matrix(ring, models.medium, impedance, NEARBY * models.medium.frequency)
    inputs, waves = loaded(s, halves)
    below, above = (math.log(abs(each[3, 1] / each[2, 1])) for each in nearby)
    wrong: Complexes = np.r_[
        BALANCE_WEIGHT * imbalance(waves[1] / waves[0] / halves.ratios),
        SLOPE_WEIGHT * (above - below) / 2,
        inputs[np.triu_indices(2)],
        # What the outputs reflect and leak matters only as far as the radiators are mismatched.
        s[2:, 2:][np.triu_indices(2)] / 2,
    ]
    return wrong


def tuned_ring(
    models: Models,
    impedance: float,
    mirrored: bool,
    start: Shape,
    halves_at: Callable[[Shape, float], Halves],
) -> tuple[Shape, float]:
    """The best shape near `start`, and by how much to move the ring towards `b`."""
    book, port_width = textbook_shape(models, impedance), models.medium.width(impedance)
    beta, widths = math.pi / 2 / book.height, np.array(book.widths)

    def drawn(values: Reals) -> tuple[Shape, float]:
        far, near, height = (book.height + values[:3] / beta).tolist()
        own = tuple((widths * np.exp(values[3:7])).tolist())
        return Shape(far, near, height, own), float(values[7]) / beta

    def misses(values: Reals) -> Reals:
        shape, slide = drawn(values)
        ring = rat_race(models, shape, port_width, mirrored).ring
        wrong = errors(models, ring, impedance, halves_at(shape, slide))
        return np.r_[wrong.real, wrong.imag, RELUCTANCE * (values - begin)[:7]]

    begin = np.r_[beta * (np.array(start[:3]) - book.height), np.log(start.widths / widths), 0.0]
    printable = np.log(np.array(models.limits) / widths[0]).clip(-WIDEST_CHANGE, WIDEST_CHANGE)
    low, high = np.transpose(
        [*[(-LONGEST_STRETCH, LONGEST_STRETCH)] * 3, *[printable] * 4, (-1, 1)]
    )
    first = np.clip(begin, low + 1e-9, high - 1e-9)
    # The offset makes the solver's first step, which goes by the start's size, a useful one.
    found = least_squares(
        lambda values: misses(values - 1), first + 1, bounds=(low + 1, high + 1), ftol=1e-4
    )
    return drawn(found.x - 1)


@remembered
def balanced_shape(models: Models, impedance: float) -> Shape:
    """For matched halves of one power."""
    beta = models.strip(models.medium.width(impedance)).beta

    def halves_at(_: Shape, slide: float) -> Halves:
        return MATCHED._replace(ratios=MATCHED.ratios * np.exp(-2j * beta * slide))

    return tuned_ring(models, impedance, False, textbook_shape(models, impedance), halves_at)[0]
