"""A report's body as a list of sections, for the template sections.html."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd
from markupsafe import Markup

from feednet.handoff.plots.canvas import Sheet
from feednet.handoff.report.page import Listing, listing


class Picture(NamedTuple):
    sheet: Sheet
    caption: str = ""


class Section(NamedTuple):
    title: str
    items: Sequence[str | list[str] | pd.DataFrame | Listing | Picture]
    """Paragraphs, lists, tables and plots, in order."""


Item = tuple[str, Any, str]
"""For the template: a kind, its content and a caption."""


def laid_out(sections: Sequence[Section]) -> list[tuple[str, list[Item]]]:
    return [(each.title, list(_items(each, number))) for number, each in enumerate(sections)]


def _items(section: Section, number: int) -> Iterator[Item]:
    for place, item in enumerate(section.items):
        if isinstance(item, Picture):
            picture = item.sheet.svg(f"plot{number}-{place}", section.title)
            yield "sheet", Markup(picture), item.caption
        elif isinstance(item, str | list):
            yield "text" if isinstance(item, str) else "list", item, ""
        else:
            yield "table", item if isinstance(item, Listing) else listing(item), ""
