"""Beams' codes as a table and as a C header."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from feednet.correction.active.codebook import FORMAT, Codebook
from instruments.measurement.states import Code
from instruments.measurement.traces import decibels
from instruments.readers.text import hertz

TABLE_HEADER = "Beam,Steer (deg),Element,Phase code,Gain code,Gain (dB),Phase (deg),Origin"
HEADER_MARK = "/* Beam codes, made by feednet."


def codes_table(book: Codebook) -> str:
    """A row for each element of each beam, with what the states say that it then transmits."""
    origins = (
        ("simulated", "simulated and inferred") if book.simulated else ("measured", "inferred")
    )
    lines = [TABLE_HEADER]
    for number, beam in enumerate(book.beams, 1):
        rows = zip(beam.phase_codes, beam.gain_codes, beam.transmission, beam.inferred, strict=True)
        lines += [
            f"{number},{beam.steer_deg:.10g},{element},{phase},{gain},{decibels(value):.3f},"
            f"{np.angle(value, deg=True):.2f},{origins[inferred]}"
            for element, (phase, gain, value, inferred) in enumerate(rows, 1)
        ]
    return "\n".join([*lines, ""])


def c_header(book: Codebook) -> str:
    """For C99 and C++. Of the user's text it holds only the letters and digits of the name."""
    name, beams = _identifier(book.project.name), book.beams
    big = name.upper()
    labels = [
        f"{each.steer_deg:g} deg" + ", misses a limit" * (each.judgement.verdict == "fail")
        for each in beams
    ]
    lines = [
        f"{HEADER_MARK} Format {FORMAT}.",
        f" * For {hertz(book.project.frequency)}.",
        " * Index 0 of a row is element 1, at the most negative x.",
        *[" * SIMULATED: the states were not measured on hardware."] * book.simulated,
        " */",
        f"#ifndef {big}_CODES_H",
        f"#define {big}_CODES_H",
        "",
        "#include <stdint.h>",
        "",
        f"#define {big}_BEAMS {len(beams)}",
        f"#define {big}_ELEMENTS {len(book.states.channels)}",
        "",
        f"static const float {name}_steer_deg[{big}_BEAMS] = {{",
        *(f"    {float(each.steer_deg)!r}f," for each in beams),
        "};",
    ]
    for what, rows, known in (
        ("phase", [b.phase_codes for b in beams], [c.phase_codes for c in book.states.channels]),
        ("gain", [b.gain_codes for b in beams], [c.gain_codes for c in book.states.channels]),
    ):
        # By all the states, so that the type doesn't change with the beams that are asked for.
        kind = _c_type(np.concatenate(known))
        lines += ["", f"static const {kind} {name}_{what}_codes[{big}_BEAMS][{big}_ELEMENTS] = {{"]
        lines += [
            f"    {{{_literals(row, kind)}}}, /* {label} */"
            for row, label in zip(rows, labels, strict=True)
        ]
        lines.append("};")
    return "\n".join([*lines, "", "#endif", ""])


def _identifier(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = re.findall(r"[a-z0-9]+", plain[:40])
    return "_".join(words if words and words[0][0].isalpha() else ["array", *words])


def _c_type(codes: np.ndarray) -> str:
    if np.any(codes % 1):
        return "float"
    for kind in ("uint8", "int8", "uint16", "int16", "uint32", "int32"):
        if np.iinfo(kind).min <= codes.min() and codes.max() <= np.iinfo(kind).max:
            return f"{kind}_t"
    return "int64_t"


def _literals(codes: Sequence[Code], kind: str) -> str:
    return ", ".join(f"{float(each)!r}f" if kind == "float" else str(each) for each in codes)
