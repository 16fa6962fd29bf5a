"""What the set-up form holds, and the arguments of `measure` that it stands for."""

import math
import re
from typing import Any, Literal

from feednet.bench.guided import BY_HAND
from feednet.page.folder import Folder
from feednet.page.replies import Body
from instruments.drivers.link import visa_name
from instruments.errors import InputError

FINEST_STEP_DEG = 0.05
_PASSED_ON = {
    "across", "averages", "analyser_impedance", "boresight_deg", "driver", "if_bandwidth_hz",
    "method", "points", "power_dbm", "settle", "timeout",
}  # fmt: skip


class Setup(Body):
    """A field that is None keeps its default, or what the measurement was begun with."""

    folder: str
    design: str = ""
    simulated: bool = False
    address: str = ""
    model: str = "pna"
    seed: int = 0
    routed: bool = False
    """The simulated bench has a switch or a turntable."""
    method: Literal["outputs", "probe", "cut", "match"] | None = None
    switch: str = ""
    channels: str = ""
    turntable: str = ""
    first_deg: float | None = None
    last_deg: float | None = None
    step_deg: float | None = None
    boresight_deg: float | None = None
    across: bool = False
    isolation: str = ""
    measure_thru: bool = False
    thru: str = ""
    fixtures: str = ""
    input_fixture: str = ""
    calibrate: Literal["yes", "no"] | None = None
    span_mhz: float | None = None
    points: int | None = None
    if_bandwidth_hz: float | None = None
    power_dbm: float | None = None
    averages: int | None = None
    analyser_impedance: float | None = None
    driver: str | None = None
    settle: float | None = None
    timeout: float | None = None

    def arguments(self, folder: Folder, method: str) -> dict[str, Any]:
        """For a measurement by that method."""
        if self.measure_thru and self.thru:
            raise InputError("Either measure a thru, or name its file.")
        thru = "measure" if self.measure_thru else self.thru and folder.path(self.thru)
        return self.model_dump(include=_PASSED_ON, exclude_none=True) | {
            **self._instruments(method),
            "angles_deg": self._angles(),
            "isolation": self._pairs(),
            "thru": thru or None,
            "fixtures": [folder.path(name) for name in _items(self.fixtures)],
            "input_fixture": folder.path(self.input_fixture) if self.input_fixture else None,
            "calibrate": self.calibrate and self.calibrate == "yes",
            "span_hz": self.span_mhz and 1e6 * self.span_mhz,
        }

    def _instruments(self, method: str) -> dict[str, Any]:
        if self.simulated:
            router = "turntable" if method == "cut" else "switch"
            by_hand = {} if self.routed or method == "match" else {router: BY_HAND}
            return {"vna": f"sim:{self.model}", "seed": self.seed, "rehearse": True, **by_hand}
        if not self.address.strip():
            raise InputError("Type the analyser's address, or choose the simulated one.")
        typed = {"vna": self.address, "switch": self.switch, "turntable": self.turntable}
        addresses = {name: _checked(text.strip()) for name, text in typed.items() if text.strip()}
        return addresses | {"channels": _items(self.channels)}

    def _angles(self) -> list[float]:
        given = (self.first_deg, self.last_deg, self.step_deg)
        if given == (None, None, None):
            return []
        first, last, step = (
            a if a is not None else b for a, b in zip(given, (-90, 90, 1), strict=True)
        )
        if not (-360 <= first < last <= 360 and FINEST_STEP_DEG <= step <= last - first):
            raise InputError(
                f"The angles must rise, within ±360°, in steps of {FINEST_STEP_DEG}° or more."
            )
        return [first + step * n for n in range(math.floor((last - first) / step + 1e-9) + 1)]

    def _pairs(self) -> list[tuple[int, int]]:
        found = [re.fullmatch(r"(\d{1,6}) *[-–] *(\d{1,6})", x) for x in _items(self.isolation)]
        if not all(found):
            raise InputError("`isolation` takes pairs of outputs, such as 1-2, 4-5.")
        return [(int(each[1]), int(each[2])) for each in found if each]


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _checked(address: str) -> str:
    """A serial resource may name any file, and the page opens none outside its folder."""
    name = visa_name(address)
    port = r"ASRL((COM)?\d+|/dev(/\w[\w.:+-]*)+)::INSTR"
    if name.upper().startswith("ASRL") and not re.fullmatch(port, name, re.IGNORECASE):
        raise InputError(f"{address!r} is not a serial port, such as COM3 or /dev/ttyACM0.")
    return address
