"""What an output folder holds already: which files are feednet's, and which can be made again.

A file is known by its name and its content together, so a folder needs no list of its own.
"""

import json
import re
import zipfile
from enum import Enum, auto
from pathlib import Path
from typing import Any

from feednet.board.export.assembly import is_as_written
from feednet.handoff.code_files import HEADER_MARK, TABLE_HEADER

PREDICTION = "Predicted from the circuit."
NO_MEASUREMENT = "<!-- This report holds no measurement. -->"
SOLVED_PICTURE = "fullwave.png"
TRIMS = "# Trims for the measured build of design"

_NETWORK = re.compile(r"feed\.(s\d+p|csv)")
_BOARD = re.compile(
    r"(feed|column|row\d+)"
    r"(-\w+\.(gbr|drl|gbrjob)|-gerber\.zip|-(bom|cpl)\.csv|\.dxf|\.kicad_pcb|\.kicad_pro)"
)
_STATES = re.compile(r"Element,Phase code,Gain code,Gain \(dB\),Phase \(deg\),.*Origin\r?\n")
_SOLVED_CUT = re.compile(r"# Simulated in \w+, not measured\. Design [0-9a-f]{8}")
_HEAD = 100_000


class Worth(Enum):
    FOREIGN = auto()
    """Not feednet's, so never touched."""
    RECOMPUTABLE = auto()
    UNIQUE = auto()
    """Feednet's, with a measurement or somebody's work in it."""


def design_files(folder: Path) -> list[Path]:
    """Those in `folder` that have the name of a file of some design."""
    return [
        *(folder / name for name in ("design.json", "handoff.xlsx", "report.html")),
        *(path for path in sorted(folder.glob("feed.*")) if _NETWORK.fullmatch(path.name)),
        *(path for path in sorted(folder.glob("board/*")) if _BOARD.fullmatch(path.name)),
    ]


def stored_json(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or holds no JSON object."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def worth_of(path: Path) -> Worth:
    """Of a file that exists."""
    if not path.is_file():
        return Worth.FOREIGN
    with path.open("rb") as file:
        head = file.read(_HEAD).decode(errors="replace")
    name = path.name
    if _NETWORK.fullmatch(name):
        return _worth(PREDICTION in head[:1000], unique=False)
    if re.fullmatch(r"fullwave\.s\d+p", name):
        return _worth("! feednet simulated" in head[:1000], unique=True)
    if name in ("pattern.csv", "pattern-across.csv"):
        return _worth(bool(_SOLVED_CUT.match(head)), unique=True)
    if name == SOLVED_PICTURE:
        beside = worth_of(path.with_name("fullwave.s1p"))
        return _worth(beside is not Worth.FOREIGN, unique=True)
    if not head:
        return Worth.RECOMPUTABLE
    if name == "design.json":
        content = stored_json(path)  # Empty for a damaged one, which may yet be mended.
        if "radiators" in content and "circuit" in content:
            return _worth(True, _has_lessons(content))
        return _worth(not content or "netlist" in content, not content or "correction" in content)
    if name == "handoff.xlsx":
        return _worth_of_workbook(path)
    if name in ("report.html", "correction.html"):
        page = path.read_bytes()
        return _worth(b"Made by feednet" in page, NO_MEASUREMENT.encode() not in page)
    if name == "comparison.json":
        return _worth({"format", "verdict"} <= stored_json(path).keys(), unique=True)
    if name in ("codes.csv", "codes.h"):
        return _worth(head.startswith((TABLE_HEADER, HEADER_MARK)), unique=False)
    if name == "states.csv":
        return _worth(bool(_STATES.match(head)), unique=True)
    if name == "codes.png":
        others = [worth_of(path.with_suffix(suffix)) for suffix in (".csv", ".h")]
        return _worth(Worth.RECOMPUTABLE in others, unique=False)
    if name == "trims.csv":
        return _worth(TRIMS in head, unique=True)
    if name in ("tolerance.json", "tolerance.png"):
        study = stored_json(path.with_suffix(".json"))
        return _worth({"format", "yield"} <= study.keys(), unique=False)
    return _worth_of_board_file(path, head) if _BOARD.fullmatch(name) else Worth.FOREIGN


def _worth(ours: bool, unique: bool) -> Worth:
    return Worth.FOREIGN if not ours else Worth.UNIQUE if unique else Worth.RECOMPUTABLE


def _has_lessons(antenna: dict[str, Any]) -> bool:
    """Whether a stored antenna was redrawn after a solve or a build."""
    lessons = antenna.get("lessons")
    learnt = isinstance(lessons, dict) and (
        lessons.get("permittivity") or lessons.get("element_errors")
    )
    return bool(learnt or antenna.get("tuned_in") or antenna.get("correction"))


def _worth_of_board_file(path: Path, head: str) -> Worth:
    """KiCad and CAD programs put their own name into a file that they save."""
    if path.suffix == ".kicad_pcb":
        ours = re.search(r'\(rev "[0-9a-f]{8}"\)', head) is not None
        return _worth(ours, "(generator feednet)" not in head)
    if path.suffix == ".kicad_pro":
        board = path.with_suffix(".kicad_pcb")
        edited = board.exists() and worth_of(board) is not Worth.RECOMPUTABLE
        return _worth("FINGERPRINT" in head, edited)
    if path.suffix == ".csv":
        return _worth("Made by feednet" in head, not is_as_written(path.read_bytes()))
    if path.suffix == ".dxf":
        return _worth("TOP_COPPER" in head, not re.search(r"\$LASTSAVEDBY\s+1\s+ezdxf", head))
    if path.suffix == ".zip":
        try:
            with zipfile.ZipFile(path) as archive:
                ours = re.search(rb" [0-9a-f]{8}$", archive.comment) is not None
                return _worth(ours, not all(map(_BOARD.fullmatch, archive.namelist())))
        except zipfile.BadZipFile:
            return Worth.FOREIGN
    return _worth("feednet" in head, unique=False)


def _worth_of_workbook(path: Path) -> Worth:
    """Unique if a spreadsheet program saved it, or it has readings."""
    from openpyxl import load_workbook

    try:
        with path.open("rb") as file:
            book = load_workbook(file, read_only=True)
            sheets = [sheet for sheet in book if sheet.title.startswith("Acceptance")]
            ours = book.properties.creator == "feednet"
            # A feed with several inputs has one for each beam. A copy gets a number in brackets.
            of_beams = all(re.fullmatch(r"Acceptance, [\w ]+", each.title) for each in sheets)
            as_made = len(sheets) == 1 or (len(sheets) > 1 and of_beams)
            if not ours or book.properties.lastModifiedBy or not as_made:
                return _worth(ours or bool(sheets), unique=True)
            rows = (list(each.iter_rows(values_only=True)) for each in sheets)
            return _worth(ours, any(map(_has_entries, rows)))
    except Exception:  # What doesn't open may still hold readings that Excel can recover.
        return Worth.UNIQUE


def _has_entries(rows: list[tuple[Any, ...]]) -> bool:
    """Entries go beside their labels, and then below the table's headers."""
    for top, row in enumerate(rows):
        places = [n for n, cell in enumerate(row) if str(cell).startswith(("Measured", "Serial"))]
        if "Element" in row or "Reading" in row:
            cells = (below[n] for below in rows[top + 1 :] for n in places if n < len(below))
            return any(cell is not None for cell in cells)
        if any(cell is not None for n in places for cell in row[n + 1 : n + 2]):
            return True
    return True
