"""What to connect, in few enough words to be set large, and the library's messages for the page."""

import re
from typing import Any

from instruments.errors import respell
from instruments.measurement.sweeps import Step
from instruments.readers.text import listed
from instruments.recording.guidance import Request

_FIELDS = {
    "across": "Across the array",
    "again": "Again",
    "analyser_impedance": "Impedance",
    "angles_deg": "Angles",
    "averages": "Averages",
    "boresight_deg": "Boresight",
    "channels": "Channels",
    "driver": "Driver",
    "fixtures": "Fixtures",
    "if_bandwidth_hz": "IF bandwidth",
    "isolation": "Isolation",
    "method": "Method",
    "points": "Points",
    "power_dbm": "Power",
    "settle": "Settling",
    "span_hz": "Span",
    "switch": "Switch",
    "thru": "Thru",
    "timeout": "Time-out",
    "turntable": "Turntable",
}
_COMMANDS = {
    r": run the same command to go on\.": ".",
    r"Run (the same )?`feednet measure` (command|again) to go on": "Go on to finish it",
    r"`feednet correct`": "“Correct”",
    r"`vna='sim'`": "the simulated analyser",
}


def reworded(message: str) -> str:
    for pattern, words in _COMMANDS.items():
        message = re.sub(pattern, words, message)
    return respell(message, lambda name, _: f"“{_FIELDS[name]}”" if name in _FIELDS else None)


def connector(node: str, several_inputs: bool) -> str:
    """As on the silk screen."""
    name = "in1" if node == "in" and several_inputs else node
    return re.sub(r"(?=\d)", " ", name.upper(), count=1)


def short_name(step: Step) -> str:
    source = f"IN {step.input} → " * bool(step.input)
    place = f"{step.angle_deg:g}°" if step.angle_deg is not None else listed(step.elements)
    return {
        "element": f"{source}{place}" if source else f"Element {place}",
        "angle": f"{source}{place}".replace("-", "−"),
        "drift": "Drift",
        "thru": f"Thru {place}".strip(),
        "isolation": "OUT " + " ↔ ".join(map(str, step.elements)),
        "leak": f"IN {step.input} ↔ {step.to_input}",
        "match": "S11",
        "standard": step.standard.capitalize(),
    }[step.kind]


def instruction(
    request: Request, several_inputs: bool, ohms: float, routed: bool
) -> dict[str, Any]:
    """`headline` is what changes from one reading to the next, and `besides` is the rest."""
    step, hookup = request.step, request.hookup
    port_1, port_2 = (
        node and f"Port {number} → {connector(node, several_inputs)}"
        for number, node in enumerate((hookup.port_1, hookup.port_2), 1)
    )
    if step.kind == "standard" and step.standard != "thru":
        lines = [f"Port 1 → {step.standard.upper()}", "Calibration"]
    elif step.kind in ("standard", "thru"):
        lines = ["Port 1 → port 2", "Calibration" if step.standard else short_name(step)]
    elif step.angle_deg is not None and not routed:
        lines = [f"Turn to {step.angle_deg:g}°".replace("-", "−"), port_1 or ""]
    elif hookup.probed:
        lines = [f"Probe over {hookup.probed}", port_1 or ""]
    else:
        lines = [each for each in (port_2, port_1) if each]
        moved = step.input != (request.previous.input if request.previous else 0)
        if port_2 and (moved or step.kind in ("leak", "isolation")):
            lines = [f"{port_1}\n{port_2}"]
    if hookup.switched:
        lines.append("Outputs → switch")
    if loads := hookup.loads:
        named = listed(connector(node, several_inputs) for node in loads)
        lines.append(f"{ohms:g} Ω on " + (named if len(loads) <= 3 else f"the other {len(loads)}"))
    lines += ["Drift check"] * (step.kind == "drift")
    return {
        "step": str(step),
        "headline": lines[0],
        "besides": lines[1:],
        "text": reworded(request.text),
        "hookup": vars(hookup),
        "ohms": f"{ohms:g}Ω",
        "previous": request.previous and str(request.previous),
        "input": step.input,
    }
