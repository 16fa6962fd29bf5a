"""Deciding what the paths that a user names hold, and reading them."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from instruments.data import Cut, FeedData
from instruments.readers.join import join
from instruments.readers.names import order_folder, order_given
from instruments.readers.options import ReadOptions
from instruments.readers.text import PathLike, plain_typography, read_text
from instruments.readers.touchstone import has_touchstone_name, parse_touchstone


def read_measurement(
    paths: PathLike | Sequence[PathLike],
    *,
    elements: int,
    frequency_hz: float,
    impedance: float = 50.0,
    ports: Sequence[int | None] | None = None,
    options: ReadOptions = ReadOptions(),  # noqa: B008
) -> FeedData | Cut:
    """Read a feed's measurement, or a pattern cut, from files or a folder of them."""
    files = [Path(each) for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if files[0].is_dir():
        found = [path for path in files[0].iterdir() if has_touchstone_name(path)]
        files, notes = order_folder(files[0], found, elements)
    else:
        files, notes = order_given(files, ports)
    sweeps = [parse_touchstone(p, plain_typography(read_text(p)), impedance) for p in files]
    feed = join(sweeps, elements, frequency_hz, ports)
    return replace(feed, warnings=(*notes, *feed.warnings))
