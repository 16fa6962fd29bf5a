"""The measurements that the page's folder holds, and what it takes to go on with each."""

import itertools
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from feednet.api.leftovers import stored_json
from feednet.designer.stored import Designed, design_text
from feednet.page.bench.setup import Setup
from feednet.page.folder import Folder
from instruments.errors import InputError
from instruments.files import write_atomic
from instruments.recording.store import HEADER, Store

SETUPS = ".feednet-bench.json"
"""Beside the measurements and not in them, so that each is the folder that `measure` writes."""
FORMAT = 1
MOST_LISTED = 30


def remember(folder: Folder, setup: Setup) -> None:
    setups = {name: each for name, each in _setups(folder).items() if name != setup.folder}
    content = {name: each.model_dump(exclude_defaults=True) for name, each in setups.items()}
    content[setup.folder] = setup.model_dump(exclude_defaults=True)
    write_atomic(folder.path(SETUPS), json.dumps({"format": FORMAT, "setups": content}, indent=1))


def last_setup(folder: Folder) -> Setup | None:
    return next(reversed(_setups(folder).values()), None)


def designs_for(designs: dict[str, str], fingerprint: str, measurement: str) -> list[str]:
    """Of the stored `designs`, those with this ID. The one kept for the measurement comes first."""
    own = re.compile(rf"{re.escape(measurement)}-design(-\d+)?/design\.json")
    names = (name for name, each in designs.items() if each == fingerprint)
    return sorted(names, key=lambda name: not own.fullmatch(name))


def keep_design(folder: Folder, design: Designed, measurement: str) -> None:
    """The design on screen may change or be lost, and its readings mean nothing without it.

    Another file with its ID won't do, since that may have other limits.
    """
    text = design_text(design)
    names = (f"{measurement}-design" + f"-{n}" * (n > 1) for n in itertools.count(1))
    for place in map(folder.path, names):
        if not place.exists() or stored_json(place / "design.json") == json.loads(text):
            write_atomic(place / "design.json", text)  # Also if it is there: the newest counts.
            return


def measurements(folder: Folder, designs: dict[str, str]) -> Iterator[dict[str, Any]]:
    """The newest first."""
    headers = sorted(folder.find(HEADER), key=lambda path: -path.stat().st_mtime)
    setups = _setups(folder)
    for header in headers[:MOST_LISTED]:
        name = folder.name(header.parent)
        try:
            yield _listed(folder.path(name), name, setups.get(name), designs)
        except InputError as error:
            yield {"folder": name, "problem": folder.shortened(str(error))}


def _listed(path: Path, name: str, setup: Setup | None, designs: dict[str, str]) -> dict[str, Any]:
    store = Store.open(path)
    plan, run = store.plan, next(reversed(store.plan.runs), None)
    if not setup:
        simulated = plan.simulated_device is not None
        address = run.address if run and not simulated else ""
        setup = Setup(folder=name, simulated=simulated, address=address)
    stored = designs_for(designs, plan.fingerprint, name) or [setup.design]
    known = {"design": setup.design if setup.design in stored else stored[0], "method": plan.method}
    router = run and (run.switch or run.turntable)
    unnamed = router and not (setup.simulated or setup.switch or setup.turntable)
    return {
        "folder": name,
        "design": f"{plan.design} ({plan.fingerprint})",
        "simulated": plan.simulated,
        "when": run and run.started,
        "left": len(store.pending()),
        "setup": setup.model_dump() | known,
        "hint": f"It was measured with {router}. Give its address too." if unnamed else None,
    }


def _setups(folder: Folder) -> dict[str, Setup]:
    """They only fill in the form, so one that can't be read is passed over."""
    content, setups = stored_json(folder.path(SETUPS)), {}
    if content.get("format") == FORMAT and isinstance(content.get("setups"), dict):
        for name, each in content["setups"].items():
            with suppress(ValidationError):
                setups[name] = Setup.model_validate(each)
    return setups
