"""The states of an antenna that are set side by side: as predicted, solved and built."""

from typing import NamedTuple

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import Behaviour, Figures
from feednet.designer.criteria import Judgement
from feednet.fullwave.antennas import SolvedAntenna


class AntennaCase(NamedTuple):
    role: str
    """A key of `PENS`: predicted, solved, measured or corrected."""
    label: str
    figures: Figures
    behaviour: Behaviour | None = None
    judgement: Judgement | None = None
    simulated: bool = False


def antenna_cases(antenna: Antenna, solved: SolvedAntenna | None = None) -> list[AntennaCase]:
    """A tuned antenna that was read from its design.json has its solved figures, but no curves."""
    cases = [
        AntennaCase(
            "predicted", "Predicted", antenna.predicted, antenna.prediction, antenna.foreseen
        )
    ]
    if solved:
        known = (solved.figures, solved.behaviour, solved.judgement)
        cases.append(AntennaCase("solved", "Solved", *known, simulated=True))
    elif antenna.solved:
        judgement = Judgement(antenna.solved_checks, {}) if antenna.solved_checks else None
        cases.append(AntennaCase("solved", "Solved", antenna.solved, None, judgement, True))
    return cases
