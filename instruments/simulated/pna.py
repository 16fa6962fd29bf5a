"""A simulated Keysight PNA, with the commands that feednet and three other clients send."""

import numpy as np

from instruments.simulated.analyser import TERM, SimulatedAnalyser
from instruments.simulated.scpi import Boolean, Choice, Number, ScpiError, quoted, unquoted
from synthesis.types import Complexes, Reals

FORMATS = Choice(
    "MLINear", "MLOGarithmic", "PHASe", "UPHase", "REAL", "IMAGinary", "POLar", "SMITh"
)


def _formatted(values: Complexes, form: str) -> Reals | Complexes:
    return {
        "MLIN": np.abs(values),
        "MLOG": 20 * np.log10(np.maximum(np.abs(values), 1e-10)),
        "PHAS": np.angle(values, deg=True),
        "UPH": np.degrees(np.unwrap(np.angle(values))),
        "REAL": values.real,
        "IMAG": values.imag,
    }.get(form, values)


class Pna(SimulatedAnalyser):
    identity = "Keysight Technologies,N5227B,SIMULATED,A.13.95.06"
    most_averages = 65_536
    mode: str
    group: int
    snp_format: str

    def reset(self) -> None:
        super().reset()
        self.displayed = {1: "CH1_S11_1"}
        self.define_format()
        self.define_named_traces("[:DEFine]:EXTended", ":CATalog[:EXTended]?", '"')
        self._define_triggers()
        self._define_measurements()
        self.on("SYSTem:PRESet", self._preset)
        self.on("SYSTem:ACTive:CHANnel?", lambda: "+1")
        self.on("SYSTem:CHANnels:CATalog?", lambda: '"1"')
        self.on("SYSTem:MEASurement:CATalog?", lambda _="": f'"{",".join(map(str, self.traces))}"')
        self.on("SYSTem:CAPability:HARDware:PORTs:COUNt?", lambda: "+2")
        self.on("SYSTem:CAPability:POINts:MAXimum?", lambda: f"{self.most_points:+d}")
        self.on(
            "DISPlay:WINDow@:CATalog?", lambda: f'"{",".join(map(str, self.displayed)) or "EMPTY"}"'
        )
        self.on("DISPlay:WINDow@:TRACe#:FEED", self._feed)
        self.setting("OUTPut[:STATe]", "source_on", Choice("1", "ON"), "1")

    def _define_triggers(self) -> None:
        modes = Choice("HOLD", "CONTinuous", "GROups", "SINGle")
        sources = Choice("IMMediate", "MANual", "EXTernal")
        self.setting("[:SENSe@]:SWEep:MODE", "mode", modes, "CONT", then=self._run_mode)
        self.setting("TRIGger[:SEQuence]:SOURce", "trigger", sources, "IMM", then=self._run_mode)
        self.setting("[:SENSe@]:SWEep:GROups:COUNt", "group", Number(1, 2e6, whole=True), 1)
        self.setting("[:SENSe@]:SWEep:TIME", "sweep_time", Number(0, 86_400), 0.0)
        self.setting("[:SENSe@]:AVERage:MODE", "average_mode", Choice("SWEep", "POINt"), "SWE")
        self.on("INITiate@[:IMMediate]", self._initiate)
        self.on("INITiate:CONTinuous", self._choose_source)
        self.on("INITiate:CONTinuous?", lambda: Boolean().show(self.trigger == "IMM"))
        self.on("ABORt", lambda: None)

    def _define_measurements(self) -> None:
        def select(number: str, _fast: str = "") -> None:
            self.select(round(Number(1, 1000).parse(number)))

        def modify(term: str) -> None:
            self.numbered(self.selected).term = TERM.parse(unquoted(term))

        def set_format(form: str) -> None:
            self.numbered(self.selected).format = FORMATS.parse(form)

        def of_selected(reply: str | bytes) -> str | bytes:
            self.numbered(self.selected)
            return reply

        self.on("CALCulate@:PARameter:MNUMber[:SELect]", select)
        self.on("CALCulate@:PARameter:MNUMber[:SELect]?", lambda: of_selected(f"+{self.selected}"))
        self.on("CALCulate@:PARameter:MODify[:EXTended]", modify)
        self.on("CALCulate@:PARameter:DELete:ALL", self._delete_all)
        self.on("CALCulate@:FORMat", set_format)
        self.on("CALCulate@:FORMat?", lambda: self.numbered(self.selected).format)
        self.on("CALCulate@:DATA?", lambda kind: self._data(self.selected, kind))
        self.on("CALCulate@:X[:VALues]?", lambda: of_selected(self.frequencies()))
        self.on("[:SENSe@]:X[:VALues]?", self.frequencies)
        self.on(
            "CALCulate@:CORRection[:STATe]:INDicator?",
            lambda: of_selected("MAST" if self.correction else "NONE"),
        )
        measurement = "CALCulate@:MEASure#"
        self.on(f"{measurement}:PARameter?", lambda number: f'"{self.numbered(number).term}"')
        self.on(f"{measurement}:X[:VALues]?", lambda n: self.numbered(n) and self.frequencies())
        self.on(f"{measurement}:DATA:SDATA?", lambda number: self._data(number, "SDATA"))
        self.on(f"{measurement}:DATA:FDATA?", lambda number: self._data(number, "FDATA"))
        self.on("CALCulate@:DATA:SNP:PORTs?", self._snp)
        self.setting(
            "MMEMory:STORe:TRACe:FORMat:SNP", "snp_format", Choice("MA", "DB", "RI", "AUTO"), "AUTO"
        )

    @property
    def free_running(self) -> bool:
        return self.mode == "CONT" and self.trigger == "IMM"

    def _run_mode(self) -> None:
        if self.trigger == "IMM" and self.mode != "HOLD":
            self.receivers.sweep(self.group if self.mode == "GRO" else 1)
            self.mode = "CONT" if self.mode == "CONT" else "HOLD"

    def _initiate(self) -> None:
        if self.trigger != "MAN" or self.mode == "HOLD":
            raise ScpiError(-213)
        self.receivers.sweep()

    def _choose_source(self, continuous: str) -> None:
        self.trigger = "IMM" if Boolean().parse(continuous) else "MAN"

    def _feed(self, number: int, name: str) -> None:
        if number in self.displayed:
            raise ScpiError(-221)
        self.displayed[number] = self.traces[self.named(quoted(name))].name

    def delete(self, name: str) -> None:
        super().delete(name)
        self.displayed = {n: shown for n, shown in self.displayed.items() if shown != name}

    def _delete_all(self) -> None:
        for trace in list(self.traces.values()):
            self.delete(trace.name)

    def _data(self, number: int | None, kind: str) -> str | bytes:
        trace = self.numbered(number)
        form = trace.format if Choice("SDATA", "FDATA").parse(kind) == "FDATA" else "POL"
        return self.encoded(_formatted(self.data(trace.term), form))

    def _snp(self, ports: str) -> str | bytes:
        """Frequencies, then two whole columns for each of S11, S21, S12 and S22."""
        numbers = quoted(ports).replace(",", " ").split()
        if numbers not in (["1"], ["2"], ["1", "2"], ["2", "1"]):
            raise ScpiError(-224)
        measured = {trace.term for trace in self.traces.values()}
        forms = {"RI": ("REAL", "IMAG"), "MA": ("MLIN", "PHAS")}.get(
            self.snp_format, ("MLOG", "PHAS")
        )
        columns: list[Reals | Complexes] = [self.receivers.frequency_hz]
        for term in (f"S{row}{column}" for column in numbers for row in numbers):
            # A two-port correction measures all four terms, with or without a trace.
            known = self.correction or term in measured
            columns += [_formatted(self.data(term), form) * known for form in forms]
        return self.encoded(np.array(columns, float))
