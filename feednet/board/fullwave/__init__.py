"""The full-wave check: a board's copper, solved in openEMS."""

from feednet.board.fullwave.cascade import join_boards, ports_to_drive
from feednet.board.fullwave.solve import Progress, Solution, solve_board

__all__ = ["Progress", "Solution", "join_boards", "ports_to_drive", "solve_board"]
