"""Where a draft's files go, and the tuned design that may be there already."""

import json
from pathlib import Path
from typing import NamedTuple

from feednet.api.leftovers import stored_json
from feednet.designer.stored import design_text
from feednet.page.draft import Draft


class Tuned(NamedTuple):
    file: str
    """Its design.json."""
    id: str
    redrawn: bool
    """The copper is no longer the draft's."""
    current: bool
    """It is of the draft's very settings. A name, a finish or a limit leaves the ID as it is."""

    @property
    def caution(self) -> str | None:
        """For whoever is about to judge a build by the draft."""
        if not self.redrawn:
            return None
        return (
            f"The Design view has the board before tuning. If the build is marked {self.id}, it is "
            f"the tuned one: choose {self.file} as its design."
        )


def out_folder(draft: Draft, *, tuned: bool = False) -> Path:
    name = f"{draft.path.stem}-{draft.design().fingerprint}{'-tuned' * tuned}"
    return draft.folder.path(draft.path.parent / "out" / name)


def tuning_of(draft: Draft) -> Tuned | None:
    """Under any name, since the project may have been saved under another one."""
    if not (stored := list(draft.path.parent.glob("out/*-tuned/design.json"))):
        return None
    design, found = draft.design(), []
    for path in stored:
        if not path.parent.name.endswith(f"-{design.fingerprint}-tuned"):
            continue
        content = stored_json(draft.folder.path(path))
        if isinstance(id := content.get("fingerprint"), str):
            current = content.get("project") == json.loads(design_text(design))["project"]
            tuned = Tuned(draft.folder.name(path), id, id not in design.fingerprints, current)
            found.append((current, path.stat().st_mtime, tuned))
    return max(found)[-1] if found else None
