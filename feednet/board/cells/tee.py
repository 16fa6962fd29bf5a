"""A T-junction. Its arms run straight out to either side, and bend wherever their routes do."""

from feednet.board.cell import DOWN, LEFT, RIGHT, CellPort
from feednet.board.cells.divider import DividerCell, DividerDrawing, Settings, Side
from feednet.board.traces import Trace, width_of


class Tee(DividerDrawing):
    def cell(self, settings: Settings) -> DividerCell:
        ((first,), (second,)), junction = self.tuned_arms(settings)
        centre, widths = (0.0, 0.0), (width_of(first[0]), width_of(second[0]))
        stem, lead = self.stem(settings, centre, max(widths) / 2, junction)
        no_arm = Trace((centre,), ())
        return DividerCell(
            pieces=(no_arm, no_arm, stem),
            ports={
                "in": CellPort(stem.points[0], DOWN, width_of(stem.lines[0])),
                "a": CellPort(centre, LEFT, widths[0]),
                "b": CellPort(centre, RIGHT, widths[1]),
            },
            lead=lead,
            junction=junction,
            sides=(Side([], first), Side([], second)),
            bridges=[()],
            depth=max(widths) / 2,
        )

    def reach(self) -> tuple[float, float]:
        reach = 0.75 * self.stem_width(Settings(0.0))
        return reach, reach

    def widest(self, side: int) -> float:
        # Tuning may widen the arms, which go round the same corners as the run.
        return 1.15 * max(super().widest(side), *map(width_of, self.arms[side][0]))
