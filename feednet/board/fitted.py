"""What the published models miss in these shapes, as small two-ports that were fitted to openEMS.

Each is linear in a few features: sizes in heights of the laminate, and the laminate's thickness in
radians. The weights are in `weights.py`. Beyond the fitted range, a feature keeps its last value.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from feednet.board.models import Features, Junction, Models, remembered
from feednet.board.rung_weights import RUNG_WEIGHTS
from feednet.network.model import Discontinuity

THICKEST_WAVELENGTHS = 0.036
THICKEST_FORK_WAVELENGTHS = 0.028
"""In free space, as far as the fit's samples go: for T-junctions, and for Wilkinsons."""
LARGEST_CONTRAST = 1.4
"""Of ln(first arm's impedance / second's)."""
STEPPED_CORNER = 0.152
"""Of the difference in width, by which a corner between unequal lines is shorter still."""
RUNG_MATRICES = {name: np.array(list(rows.values())) for name, rows in RUNG_WEIGHTS.items()}

Pair = tuple[float, float]


@remembered
def bend(models: Models, width: float) -> Discontinuity:
    """A mitred bend, against its centre line."""
    share = models.mitre(width, width) - 0.6
    own = models.size(width)
    features = _sized(models, width=own, narrow=1 / (own + 0.5), mitre=5 * share * own)
    shift, excess = models.fitted("bend", features)
    shift = shift - models.bend_saving(width) / models.medium.height
    return two_port(models, "", "bend", width, shift, excess)


def corner(models: Models, before: float, after: float) -> Discontinuity:
    """A bend at which the line may change its width. The step has its own model."""
    own = bend(models, math.sqrt(before * after))
    return replace(own, shift=own.shift - STEPPED_CORNER * abs(before - after))


def bend_saving(models: Models, width: float) -> float:
    return -bend(models, width).shift


@remembered
def junction(models: Models, name: str, stem: float, arms: Pair) -> Junction:
    return _junction(models, name, stem, arms, models.fitted)


@remembered
def rung_junction(models: Models, name: str, rung: float, rails: Pair) -> Junction:
    """In a hybrid or a crossover. A divider is fed at its stem, so its fit tells only the sum of
    the stem's shift and an arm's. Here waves pass from arm to arm too."""

    def weighed(table: str, features: Features) -> Any:
        return (list(features.values()) @ RUNG_MATRICES[table]).tolist()

    return _junction(models, name, rung, rails, weighed)


def _junction(
    models: Models, name: str, stem: float, arms: Pair, weighed: Callable[[str, Features], Any]
) -> Junction:
    published = models.junction(name, stem, *arms)
    shift, excess = weighed("stem", _stem_features(models, stem, arms))
    own = two_port(models, "", "", stem, shift, excess)
    fitted_stem = replace(
        published.stem,
        shift=published.stem.shift + own.shift,
        inductance=own.inductance,
        capacitance=published.stem.capacitance + own.capacitance,
    )
    fitted_arms = []
    for model, pair in zip(published.arms, (arms, arms[::-1]), strict=True):
        values = weighed("arm", _arm_features(models, stem, pair))
        own = two_port(models, model.name, model.model, pair[0], *values)
        fitted_arms.append(
            replace(own, shift=model.shift + own.shift, turns=model.turns * own.turns)
        )
    return Junction(fitted_stem, (fitted_arms[0], fitted_arms[1]))


def fork_stem(models: Models, name: str, stem: float, arms: Pair, apart: float) -> Discontinuity:
    """What it does to the junction that a Wilkinson's arms bend right beside it."""
    features = _stem_features(models, stem, arms) | {"apart": models.size(apart) / 3}
    return two_port(models, name, "fork", stem, *models.fitted("fork stem", features))


def fork_arm(models: Models, name: str, stem: float, arms: Pair, legs: Pair) -> Discontinuity:
    """Likewise for the first of `arms`. `legs` run from the junction to the bends."""
    clear = [
        math.exp(-models.size(leg - (stem + arm) / 2)) for leg, arm in zip(legs, arms, strict=True)
    ]
    features = _arm_features(models, stem, arms) | {"near": clear[0], "other near": clear[1]}
    return two_port(models, name, "fork", arms[0], *models.fitted("fork arm", features))


def fork_exit(models: Models, name: str, arms: Pair, exits: Pair, reach: Pair) -> Discontinuity:
    """Where the first of `exits` leaves its resistor, and turns."""
    features = _sized(
        models,
        exit=models.size(exits[0]),
        arm=models.size(arms[0]),
        other_exit=models.size(exits[1]),
        other_arm=models.size(arms[1]),
        narrow=1 / (models.size(exits[0]) + 0.5),
        near=_nearness(models, exits, reach),
        pad=models.size(models.pad_width),
    )
    return two_port(models, name, "exit", exits[0], *models.fitted("exit", features))


def land(models: Models, name: str, lines: Pair, reach: Pair, lag: float) -> Discontinuity:
    """From the first of two lines to the middle of the resistor between them.

    `lag` is the length that coupling adds to the arms, which between the outputs it takes away.
    """
    stub, pad = models.pad_stub(name, lines[0], reach[0]), models.size(models.pad_width)
    features = _sized(
        models,
        line=models.size(lines[0]),
        other_line=models.size(lines[1]),
        pad=pad,
        length=models.size(reach[0] - (lines[0] + models.pad_gap) / 2),
        gap=models.size(models.pad_gap),
        near=_nearness(models, lines, reach),
        lag=5 * min(lag / models.medium.height, 0.6),
        flange=float(bool(models.package.cutout_mm)),
    )
    series, shunt, turns = models.fitted("land", features)
    henry, farad = models.per_height(models.pad_width)
    turns = 1 + turns * models.thickness
    return replace(stub, inductance=series * henry, capacitance=shunt * farad, turns=turns)


def coupling(models: Models, widths: Pair, apart: float) -> list[Pair]:
    """As `Models.coupling`, which is static and of first order."""
    near = 3 * _nearness(models, widths, (apart, 0.0))
    features = {"1": 1.0, "thickness": models.thick, "near": near}
    impedance, beta = models.fitted("coupling", features)
    return [
        (a * (1 + 4 * impedance), b * (1 + 4 * beta)) for a, b in models.coupling(widths, apart)
    ]


def _nearness(models: Models, widths: Pair, reach: Pair) -> float:
    return 2 / (1 + models.size(sum(reach) - sum(widths) / 2))


def _stem_features(models: Models, stem: float, arms: Pair) -> Features:
    first, second = map(models.size, arms)
    return _sized(
        models,
        stem=models.size(stem),
        arms=(first + second) / 2,
        narrow=(1 / (first + 0.5) + 1 / (second + 0.5)) / 2,
        contrast=_contrast(models, arms) ** 2,
    )


def _arm_features(models: Models, stem: float, arms: Pair) -> Features:
    own, other = map(models.size, arms)
    return _sized(
        models,
        stem=models.size(stem),
        arm=own,
        other_arm=other,
        narrow=1 / (own + 0.5),
        contrast=_contrast(models, arms),
    )


def _sized(models: Models, **sizes: float) -> Features:
    """Each size by itself, and as it counts on a thick laminate."""
    thick = models.thick
    features = {"1": 1.0, "permittivity": models.denser, "thickness": thick}
    for name, size in sizes.items():
        features[name], features[f"{name} × thickness"] = size, size * thick
    return features


def two_port(
    models: Models, name: str, model: str, width: float, shift: Any, excess: Any, turns: Any = 0.0
) -> Discontinuity:
    """`excess` is inductance that takes the place of capacitance: it reflects, with no delay."""
    henry, farad = models.per_height(width)
    length, turns = shift * models.medium.height, 1 + turns * models.thickness
    return Discontinuity(name, model, length, width, excess * henry, -excess * farad, turns)


def _contrast(models: Models, arms: Pair) -> float:
    contrast = math.log(models.strip(arms[0]).impedance / models.strip(arms[1]).impedance)
    return min(max(contrast, -LARGEST_CONTRAST), LARGEST_CONTRAST)
