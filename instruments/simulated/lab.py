"""An analyser, a switch and a turntable around one bench, each on a port of its own."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from instruments.errors import InputError
from instruments.simulated import families, pocket, routing
from instruments.simulated.bench import Bench
from instruments.simulated.pna import Pna
from instruments.simulated.server import Instrument, Server

ANALYSERS: dict[str, type[Instrument]] = {
    "pna": Pna,
    "ena": families.Ena,
    "fieldfox": families.FieldFox,
    "copper-mountain": families.CopperMountain,
    "rohde-schwarz": families.RohdeSchwarz,
    "siglent": families.Siglent,
    "librevna": families.LibreVna,
    "nanovna": pocket.NanoVna,
    "litevna": pocket.LiteVna,
}
SWITCHES: dict[str, type[Instrument]] = {
    "scpi": routing.ScpiSwitch,
    "mini-circuits": routing.MiniCircuits,
}


@dataclass(frozen=True)
class Lab:
    analyser: Server
    switch: Server
    turntable: Server


def _model(models: Mapping[str, type[Instrument]], name: str) -> type[Instrument]:
    if name not in models:
        raise InputError(f"There is no simulated {name!r}. Choose from {', '.join(models)}.")
    return models[name]


@contextmanager
def serve(
    bench: Bench, analyser: str = "pna", switch: str = "scpi", port: int = 0
) -> Iterator[Lab]:
    """The analyser listens on `port`, or on a free one for 0.

    The switch and the turntable take the next two ports if these are free, and else any others.
    """
    instruments = _model(SWITCHES, switch)(bench), routing.Turntable(bench)
    with ExitStack() as stack:
        servers = [stack.enter_context(Server(_model(ANALYSERS, analyser)(bench), port))]
        for offset, instrument in enumerate(instruments, 1):
            try:
                server = Server(instrument, port and port + offset)
            except InputError:
                server = Server(instrument)
            servers.append(stack.enter_context(server))
        yield Lab(*servers)
