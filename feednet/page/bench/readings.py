"""A tally as the Bench view shows it: a row for each reading, and the pattern so far."""

from collections.abc import Iterator
from typing import Any

from feednet.api.tallies import Tally
from feednet.bench.simulated import seen_from
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.blueprint import Blueprint
from feednet.designer.criteria import WORDS, Check
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import Designed
from feednet.evaluation.interim import BeamSoFar, Deviation, resonance_hz
from feednet.handoff.wording import frequency_text, number
from feednet.page.bench.wording import short_name
from feednet.page.results import charts
from instruments.measurement.sweeps import Step

Figure = dict[str, Any]


def row(tally: Tally, step: Step) -> dict[str, Any]:
    named = {"step": str(step), "name": short_name(step), "input": step.input}
    if not (reading := tally.readings.get(step)):
        return named | {"figures": [], "look": ""}
    checks = {check.name: check for check in reading.checks}
    word = "change" if step.kind == "drift" else "error"
    figures = [
        _error(f"{name.capitalize()} {word}", deviation, checks.pop(name, None), unit, places)
        for name, deviation, unit, places in (
            ("amplitude", reading.amplitude, " dB", 2),
            ("phase", reading.phase, "°", 1),
        )
        if deviation
    ]
    figures += [_limited(tally.design, check) for check in checks.values()]
    if step.kind == "match" and tally.match and isinstance(antenna := tally.design, Antenna):
        dip = resonance_hz(antenna, tally.match)
        figures.append(
            {
                "label": "Resonance",
                "text": frequency_text(dip, 5) if dip else "none",
                "remark": f"designed for {frequency_text(antenna.frequency)}",
            }
        )
    passed = all(check.passed for check in reading.checks)
    return named | {
        "gain": number(reading.gain_db, 2),
        "phase": number(reading.phase_deg, 1),
        "figures": figures,
        "look": _look(passed) if reading.checks else "",
        "trims": step.kind == "match" or (step.kind == "element" and bool(figures)),
    }


def beam_figures(tally: Tally) -> dict[int, list[Figure]]:
    """By input, what belongs to no one reading."""

    def figures(source: int, beam: BeamSoFar) -> Iterator[Figure]:
        yield from (_limited(tally.design, check) for check in beam.checks)
        if beam.sidelobe_db is not None:
            done, due = _taken(tally, source)
            label = "Sidelobes" + ", rest as predicted" * (done < due)
            yield {"label": label, "text": f"{number(beam.sidelobe_db, 1)} dB"}

    return {source: list(figures(source, beam)) for source, beam in tally.beams.items()}


def charts_so_far(tally: Tally, name: str = "Measured") -> list[charts.Chart]:
    """Each says which `input` it is of."""
    drawn = _charts(tally, name)
    for chart in drawn if tally.plan.method == "cut" else ():
        done, due = _taken(tally, chart.get("input", 0))
        # No line may join a cut's points across the angles that are still to come.
        for curve in chart["curves"]:
            curve["gaps"] = "input" in chart and curve["role"] == "measured" and done < due
    return drawn


def _charts(tally: Tally, name: str) -> list[charts.Chart]:
    design, plan = tally.design, tally.plan
    if isinstance(design, Antenna):
        return list(_antenna_charts(tally, design, name))
    drawn = []
    for source in range(1, len(plan.inputs) + 1) or [0]:
        beam, so_far = seen_from(design, source), tally.beams.get(source)
        assert isinstance(beam, Blueprint)
        patterns: list[charts.Pattern] = [("predicted", "Predicted", beam.expected_excitation)]
        if so_far and so_far.pattern is not None:
            patterns.append(("measured", _so_far(tally, source, name), so_far.pattern))
        label = design.inputs[source - 1].name if isinstance(design, Multibeam) else ""
        drawn += [each | {"input": source} for each in charts.feed_charts(beam, patterns, label)]
    return drawn


def _antenna_charts(tally: Tally, antenna: Antenna, name: str) -> Iterator[charts.Chart]:
    predicted = antenna.prediction
    sweeps = [("predicted", "Predicted", predicted.hertz, predicted.reflection)]
    if match := tally.match:
        sweeps.append(("measured", name, match.frequency_hz, match.reflection))
    if tally.plan.method != "match":
        axis = antenna.main_axis ^ tally.plan.across
        cuts: list[Any] = [("predicted", "Predicted", predicted.cut(axis, antenna.frequency))]
        cuts += [("measured", _so_far(tally, 0, name), b.pattern) for b in tally.beams.values()]
        yield charts.cut_chart(antenna, axis, cuts) | {"input": 0}
    yield charts.match_chart(antenna, sweeps)


def judgeable(tally: Tally) -> bool:
    """A cut is judged as far as it goes, but an input's outputs only when they are all in."""
    taken = [_taken(tally, source) for source in tally.beams if tally.plan.method != "cut"]
    return bool(tally.beams or tally.match) and all(done == due for done, due in taken)


def _taken(tally: Tally, source: int) -> tuple[int, int]:
    own = [step for step in tally.plan.readings if step.input == source]
    return sum(step in tally.readings for step in own), len(own)


def _so_far(tally: Tally, source: int, name: str) -> str:
    done, due = _taken(tally, source)
    return name if done == due else f"{name}, {done} of {due}"


def _error(label: str, error: Deviation, check: Check | None, unit: str, places: int) -> Figure:
    centre, least, most = (number(each, places, "+") for each in error)
    remarks = [f"band {least} to {most}"] * (least != most)
    figure = {"label": label, "text": centre + unit, "value": error.centre}
    if not check:
        return figure | {"remark": "".join(remarks)}
    return figure | {
        "remark": "; ".join([f"limit ±{check.limit:g}{unit}", *remarks]),
        "look": _look(check.passed),
        "gauge": {"least": error.least, "most": error.most, "limit": check.limit},
    }


def _limited(design: Designed, check: Check) -> Figure:
    worst = ", worst over the band" * bool(design.project.band)
    return {
        "label": WORDS[check.name].partition(" between")[0].capitalize(),
        "text": f"{number(check.value, 1)} {check.unit}",
        "value": check.value,
        "remark": f"limit {check.limit:g} {check.unit}{worst}",
        "look": _look(check.passed),
    }


def _look(passed: bool) -> str:
    return "pass" if passed else "fail"
