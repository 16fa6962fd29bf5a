"""The feed as copper: layout, design rules, exports and the full-wave check."""

from feednet.board.checks import Violation, check_rules
from feednet.board.geometry import Board
from feednet.board.layout import Drawing, draw_board
from feednet.board.limits import MOST_OUTPUTS
from feednet.board.rules import Rules

__all__ = ["MOST_OUTPUTS", "Board", "Drawing", "Rules", "Violation", "check_rules", "draw_board"]
