"""Patches with their feed on one board. Each arrangement has a file, and a row here."""

from feednet.board.antennas.column import COLUMN
from feednet.board.antennas.columns import COLUMNS
from feednet.board.antennas.grid import GRID
from feednet.board.antennas.row import ROW
from feednet.board.antennas.single import SINGLE
from feednet.board.antennas.site import Arrangement

ARRANGEMENTS: dict[str, Arrangement] = {
    "single": SINGLE,
    "row": ROW,
    "grid": GRID,
    "column": COLUMN,
    "columns": COLUMNS,
}
