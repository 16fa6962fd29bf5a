"""The full-wave check: a board's copper, solved in openEMS."""

from feednet.board.fullwave.solve import Progress, Solution, solve_board

__all__ = ["Progress", "Solution", "solve_board"]
