"""Siglent SNA5000A. Not tried on hardware."""

from typing import ClassVar

from instruments.drivers.analyser import TERMS, Traces
from instruments.drivers.scpi import ScpiAnalyser, wait
from synthesis.types import Reals


class Siglent(ScpiAnalyser):
    # Its averaging commands are poorly attested, so the driver averages single sweeps.
    headers: ClassVar[dict[str, str]] = {
        name: header for name, header in ScpiAnalyser.headers.items() if name != "averages"
    }

    def _prepare(self) -> None:
        self._write("*CLS")
        self._remember(*self.headers.values(), "SENS1:SWE:TYPE", "SENS1:AVER")
        self._remember("INIT:CONT", "TRIG:SOUR")
        for number in range(1, len(TERMS) + 1):
            self._remember(f"DISP:WIND:TRAC{number}")
            if self._found.get(f"DISP:WIND:TRAC{number}") in ("1", "ON"):
                self._remember(f"CALC:PAR{number}:DEF")
        # A port is driven only if some trace needs it.
        for number, term in enumerate(TERMS, 1):
            self._write(f"DISP:WIND:TRAC{number} 1", f"CALC:PAR{number}:DEF {term}")
        self._write("TRIG:SOUR MAN", "INIT:CONT 1", "SENS1:SWE:TYPE LIN")
        if "SENS1:AVER" in self._found:
            self._write("SENS1:AVER OFF")

    def _acquire(self) -> tuple[Reals, Traces]:
        return self._averaged(self._once)

    def _once(self) -> tuple[Reals, Traces]:
        self._write("TRIG:SING")
        wait(self.link, self._sweep_timeout)
        traces = {term: self._trace(f"SENS:DATA:CORR? {term}") for term in TERMS}
        frequency = self._reals("CALC:DATA:XAXIS?")
        self._check()
        return frequency, traces
