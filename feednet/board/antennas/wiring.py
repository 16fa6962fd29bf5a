"""Drawing a feed and writing down its circuit in one go."""

from dataclasses import dataclass, field

from feednet.board.cell import Piece
from feednet.board.models import Models
from feednet.board.traces import Trace, joined
from feednet.network.model import Chain
from feednet.network.netlist import Connection


def chain_of(models: Models, trace: Trace) -> Chain:
    """A trace's lines with their bends, and the steps between them."""
    return sum(joined(models, trace.chains(models)), ())


@dataclass
class Wiring:
    models: Models
    pieces: list[Piece] = field(default_factory=list)
    connections: list[Connection] = field(default_factory=list)

    def wire(self, chain: Chain, start: str, end: str) -> None:
        """The nets between its parts are named after `end`."""
        nets = [start, *(f"{end}<{number}" for number in range(len(chain) - 1, 0, -1)), end]
        self.connections += [Connection(part, (*nets[n : n + 2],)) for n, part in enumerate(chain)]

    def run(self, trace: Trace, start: str, end: str, head: Chain = (), tail: Chain = ()) -> None:
        """`head` and `tail` are the models of the junctions at its ends."""
        self.pieces.append(trace)
        self.wire((*head, *chain_of(self.models, trace), *tail), start, end)
