"""`design.json`: a design written out whole, and read back with nothing recomputed."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.blueprint import Blueprint
from feednet.designer.codec import decode, decode_antenna, decode_multibeam
from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.multibeam.network import Input
from feednet.network.model import elements_under
from feednet.project.settings import SEVERAL_INPUTS
from instruments.errors import InputError
from instruments.readers import read_text

Designed = Design | Antenna | Multibeam


def design_text(design: Designed) -> str:
    """JSON with a line for each key, and for each item of a list: readable, and not huge."""

    def compact(value: Any) -> str:
        return json.dumps(value, allow_nan=False)

    def entry(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n    " + ",\n    ".join(map(compact, value)) + "\n  ]"
        if isinstance(value, dict):
            rows = (f"{compact(key)}: {compact(each)}" for key, each in value.items())
            return "{\n    " + ",\n    ".join(rows) + "\n  }"
        return compact(value)

    rows = (f"{compact(key)}: {entry(value)}" for key, value in design.to_json().items())
    return "{\n  " + ",\n  ".join(rows) + "\n}\n"


def read_design(path: Path) -> Designed:
    def number(text: str) -> float:
        if not np.isfinite(value := float(text)):
            raise ValueError(f"{text} is not a finite number")
        return value

    text = read_text(path)
    try:
        content = json.loads(text, parse_float=number, parse_constant=number)
        if not isinstance(content, dict) or "format" not in content:
            raise InputError(f"{path} is not a design.json: it has no format number.")
        design: Designed
        if "radiators" in content:
            _check_antenna(design := decode_antenna(Antenna, content, path))
        elif "inputs" in content:
            _check_multibeam(design := decode_multibeam(Multibeam, Input, content, path))
        else:
            _check(design := decode(Design, content, path))
        # A board's name begins the names of its files.
        if not all(re.fullmatch(r"[\w-]+", board.name) for board in design.boards):
            raise ValueError("a board's name is not a plain word")
        return _with_fingerprint(design, content.get("fingerprint"), path)
    except InputError:
        raise
    except KeyError as error:
        cause = f"it lacks {error}"
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"])) or error.title
        cause = f"it lacks '{key}'" if first["type"] == "missing" else f"{key}: {first['msg']}"
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RuntimeError,
    ) as error:
        cause = str(error).partition("\n")[0]
    raise InputError(f"{path} is damaged: {cause}. Write it again with `feednet design`.")


def _check(design: Design) -> None:
    if elements_under(design.feed.root) != (np.flatnonzero(design.wanted) + 1).tolist():
        raise ValueError("the tree's outputs are not the taper's elements")
    _check_beam(design)


def _check_multibeam(design: Multibeam) -> None:
    if design.project.feed.network not in SEVERAL_INPUTS:
        raise ValueError("its project is not that of a feed with several inputs")
    if len(design.pads_db) not in (0, design.elements) or min(design.pads_db, default=0) < 0:
        raise ValueError("it has not one attenuator for each output")
    tables = [design.aims, design.solved_errors]
    if allowance := design.allowance:
        tables += [allowance.output_errors, allowance.measured_errors]
    shape = (len(design.inputs), design.elements)
    if any(each.shape != shape for each in tables if each is not None):
        raise ValueError("a list has not one entry for each input and each element")
    leaks = design.solved_leaks
    if leaks is not None and leaks.shape != (len(design.sweep), shape[0], shape[0]):
        raise ValueError("its solved match has not one matrix for each frequency")
    if len(design.beam_outlooks) not in (0, shape[0]):
        raise ValueError("it has not one outlook for each input")
    for beam in design.beams:
        _check_beam(beam)


def _check_beam(design: Blueprint) -> None:
    loads: Any = design.loads
    rows = [design.wanted, design.output_errors, loads.loss_db, loads.phase_deg, loads.delay]
    rows += [np.array(design.cable_delays)] if design.cable_delays else []
    rows += [design.allowance.measured_errors] if design.allowance else []
    if any(row.shape != (design.elements,) for row in rows if row is not None):
        raise ValueError("a list has not one entry for each element")
    if np.shape(loads.coupling)[:1] != np.shape(loads.coupling_hz):
        raise ValueError("the coupling has not one matrix for each frequency")
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        if not design.driven.excitation.any():
            raise ValueError("its circuit passes nothing")


def _check_antenna(antenna: Antenna) -> None:
    rows = [antenna.circuit.radiators, antenna.aims, antenna.lessons.element_errors]
    if any(len(row) != antenna.taper.array.size for row in rows if row is not None):
        raise ValueError("a list has not one entry for each element")
    if not antenna.project.radiator or not antenna.project.substrate:
        raise ValueError("its project is not that of an antenna")
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        if not antenna.flow(np.array([antenna.frequency])).excitations.any():
            raise ValueError("its circuit passes nothing")


def _with_fingerprint(design: Designed, stored: str | None, path: Path) -> Designed:
    if stored in design.fingerprints:
        return design.annotated(fingerprint=stored)
    warning = (
        f"{path.name} was edited: its lines and copper are no longer those of design {stored}, so "
        f"its design ID is now {design.fingerprint}. An edit of the netlist doesn't move the "
        "copper, nor the reverse."
    )
    return design.annotated(warnings=(*design.warnings, warning)) if stored else design
