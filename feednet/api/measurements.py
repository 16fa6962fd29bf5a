"""Measuring a built feed, and a simulated bench to practise on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from feednet.api.sources import Source, load
from feednet.bench import guided
from feednet.bench.plan import MeasureOptions, PathLike, checked_method
from feednet.bench.simulated import Dut, simulated_bench
from feednet.designer.multibeam.design import Multibeam
from instruments.errors import InputError
from instruments.measurement.data import Cut, FeedData, Match, MultibeamData
from instruments.recording.guidance import Progress
from instruments.recording.procedure import Prompt
from instruments.simulated import serve


def measure(
    project: Source,
    out: PathLike,
    *,
    vna: str = "sim",
    dut: "Dut | None" = None,
    seed: int = 0,
    prompt: Prompt | None = None,
    on_reading: Callable[[Progress], object] = lambda progress: None,
    on_warning: Callable[[str], object] = lambda warning: None,
    **options: Any,
) -> FeedData | Cut | Match | MultibeamData:
    """Measure what the folder `out` still lacks, and return all that it holds.

    An antenna's S11 comes as a `Match`, or as the `match` of its cut or its probe scan. A feed
    with several inputs gives `MultibeamData`.
    `vna` is an analyser's address, or `sim` or `sim:MODEL` for the simulated bench, whose device
    is `dut`, or else the design with the errors of manufacture that `seed` gives. `prompt` is
    called with each connection to be made; on the simulated bench, only with `rehearse=True`.
    `on_warning` hears of trouble as it comes. `options` are the fields of `MeasureOptions`.
    """
    return guided.measure(
        load(project), out, MeasureOptions(**options), vna=vna, dut=dut, seed=seed,
        prompt=prompt, on_reading=on_reading, on_warning=on_warning,
    )  # fmt: skip


@dataclass(frozen=True)
class ServedBench:
    addresses: dict[str, str]
    """The `vna`, `switch` and `turntable` to give to `measure`."""
    outputs: int
    range_hz: tuple[float, float]
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        device = {"outputs": self.outputs, "range_hz": list(self.range_hz)}
        return {"simulated": True, **self.addresses, **device}


@contextmanager
def serve_bench(
    project: Source | None = None,
    *,
    dut: "Dut | None" = None,
    port: int = 0,
    vna: str = "pna",
    switch: str = "scpi",
    method: str = "outputs",
    seed: int = 0,
) -> Iterator[ServedBench]:
    """Serve a simulated analyser, switch and turntable on loopback while the block runs.

    Their device is `dut`, or else a simulated build of the project, or else a four-way splitter.
    `port` is the analyser's, and 0 takes a free one.
    """
    design = None if project is None else load(project)
    if isinstance(design, Multibeam):
        raise InputError(
            f"A {design.kind.title} has several inputs, and no one can move a cable between them "
            "on a served bench. `feednet measure` with `vna='sim'` simulates that too."
        )
    simulation = simulated_bench(design, dut, seed, checked_method(method))
    bench = simulation.bench
    low, high = bench.frequency_hz[[0, -1]].tolist()
    with serve(bench, vna, switch, port) as lab:
        addresses = {
            "vna": lab.analyser.address,
            "switch": lab.switch.address,
            "turntable": f"127.0.0.1:{lab.turntable.port}",
        }
        yield ServedBench(addresses, len(bench.wired), (low, high), simulation.warnings)
