"""Which files of a folder make up a feed's measurement."""

from collections.abc import Sequence
from pathlib import Path

from instruments.errors import InputError
from instruments.questions import ask
from instruments.readers import limits
from instruments.readers.sparameters.citi_mdif import SUFFIXES
from instruments.readers.sparameters.names import natural_order, order_folder
from instruments.readers.sparameters.touchstone import has_touchstone_name, ports_in_name
from instruments.readers.text import listed

_CLUTTER = ("thumbs.db", "desktop.ini")


def files_in(
    folder: Path, elements: int, ports: Sequence[int | None] | None
) -> tuple[list[Path], list[str]]:
    """The files in the order of their outputs, and warnings."""
    try:
        entries = [
            path
            for path in folder.iterdir()
            if not path.name.startswith((".", "~$"))
            and path.name.lower() not in _CLUTTER
            and path.is_file()
        ]
    except OSError as error:
        raise InputError(f"Can't list {folder}: {error.strerror}.") from error
    limits.check(len(entries), limits.FILES, "files", folder)
    entries = natural_order(entries)
    chosen, warnings = _choose(folder, entries, elements, ports)
    kept = set(chosen)
    if strays := [path.name for path in entries if path not in kept]:
        warnings.append(f"Left out of {folder}: {listed(strays)}.")
    return chosen, warnings


def _choose(
    folder: Path, entries: list[Path], elements: int, ports: Sequence[int | None] | None
) -> tuple[list[Path], list[str]]:
    networks = [path for path in entries if has_touchstone_name(path) and ports_in_name(path) != 1]
    for suffix in (*SUFFIXES, ".csv", ".xlsx", ".txt", ".dat"):
        networks = networks or [path for path in entries if path.suffix.lower() == suffix]
    if not networks:
        raise InputError(
            f"{folder} holds no Touchstone or CSV files with transmissions. Name the folder that "
            "has one .s2p file for each element."
        )
    count = elements if ports is None else len(ports)
    singles = [path for path in networks if ports_in_name(path) in (None, 2)]
    # One or two tables may hold every output, or the levels and the phases of them all.
    if len(networks) == 1 or (len(networks) == 2 != count and not has_touchstone_name(networks[0])):
        return networks, []
    if len(singles) > 1:
        try:
            return order_folder(folder, singles, count)
        except InputError:
            if ports is None:
                raise
    if ports is not None:
        chosen = singles if len(singles) == count else networks
        return chosen, [f"`ports` is applied in this order: {listed(p.name for p in chosen)}."]
    whole = [path for path in networks if ports_in_name(path) == elements + 1]
    if len(whole) != 1:
        raise ask(
            "ports",
            f"{folder} holds {listed(path.name for path in networks)}, which are not one "
            f"measurement of {elements} outputs.",
            "Name the file to read, or several with `ports`.",
        )
    return whole, []
