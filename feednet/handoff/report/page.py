"""What each report is made with: one HTML file that needs no network and no scripts."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from feednet.handoff import tables, wording
from instruments.files import write_atomic

MOST_TABLE_ROWS = 64
SUMMARY_ROWS = 16


def write_page(path: str | PathLike[str], template: str, parts: Mapping[str, Any]) -> Path:
    return write_atomic(Path(path), wording.printable(_template(template).render(parts)))


@cache
def _template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("feednet.handoff.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = wording.number
    environment.filters["prose"] = _prose
    return environment.get_template(name)


def _prose(message: str) -> Markup:
    """A message meant for a terminal, with true minus signs and its commands set as code."""
    text = wording.true_minus(str(escape(message)))
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", text))


class Listing(NamedTuple):
    """A table as text. Each cell comes with its class."""

    headers: list[tuple[str, str]]
    rows: list[list[tuple[str, str]]]
    footnote: str = ""


def listing(table: pd.DataFrame, worst: Sequence[float] | None = None) -> Listing | None:
    """A long table is cut to its first rows, or to those that are `worst`."""
    if table.empty:
        return None
    footnote = ""
    if len(table) > MOST_TABLE_ROWS:
        if worst is None:
            footnote = (
                f"The first {SUMMARY_ROWS} of {len(table):,} rows. The workbook has them all."
            )
            table = table.head(SUMMARY_ROWS)
        else:
            footnote = f"The {SUMMARY_ROWS} of {len(table):,} rows with the largest values."
            table = table.iloc[np.sort(np.argsort(-np.nan_to_num(worst))[:SUMMARY_ROWS])]
    looks = ["num" if pd.api.types.is_numeric_dtype(table[name]) else "" for name in table]

    def cell(value: Any, name: str, look: str) -> tuple[str, str]:
        if isinstance(value, str):
            return value, "over" if name == tables.CHECK and value != "ok" else look
        if isinstance(value, int):
            return str(value), look
        return wording.number(value, tables.decimals(name)) if look else "", look

    rows = [
        [cell(*each) for each in zip(values, table, looks, strict=True)]
        for values in table.itertuples(index=False)
    ]
    return Listing(list(zip(table, looks, strict=True)), rows, footnote)
