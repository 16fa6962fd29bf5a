"""Writing files so that a crash leaves the old content or the new, never a part."""

import os
import uuid
from pathlib import Path

from instruments.errors import InputError


def write_atomic(path: Path, content: str | bytes, *, overwrite: bool = True) -> Path:
    """Write `content` (text as UTF-8) to `path`, making its folder if need be."""
    if not overwrite and path.exists():
        raise InputError(f"{path} exists already and is kept. Choose another name or folder.")
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Can't write {path}: {error.strerror}. Close it in other programs, or choose "
            "another folder."
        ) from error
    return path
