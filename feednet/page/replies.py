"""What the browser sends and gets: JSON, and errors as messages."""

import logging
import math
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np
from flask import request
from flask.json.provider import DefaultJSONProvider
from pydantic import BaseModel, ConfigDict

from feednet.page.folder import Folder
from feednet.project.file import validated
from instruments.errors import InputError, InstrumentError
from synthesis import SynthesisError

EXPECTED = (InputError, SynthesisError, InstrumentError)


class Body(BaseModel):
    """The base of what a request may hold."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


B = TypeVar("B", bound=Body)


def body(model: type[B]) -> B:
    return validated(model, request.get_json(), "The request")


def plain(value: Any) -> Any:
    """Arrays become lists, and what isn't finite becomes null, which a plot leaves out."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return value.as_posix() if isinstance(value, PurePath) else value


class Json(DefaultJSONProvider):
    sort_keys = False

    def dumps(self, obj: Any, **options: Any) -> str:
        return super().dumps(plain(obj), **options)


def problem(error: Exception, folder: Folder) -> dict[str, Any]:
    """`options` are those that the message names, for a view that can ask for them."""
    if isinstance(error, EXPECTED):
        message = str(error)
    elif isinstance(error, OSError):
        message = f"{error.filename or 'A file'}: {error.strerror or error}."
    else:
        logging.getLogger("feednet.page").error("The page met a fault.", exc_info=error)
        message = f"This is a fault in feednet ({type(error).__name__}: {error}). Please report it."
    return {"message": folder.shortened(message), "options": getattr(error, "options", ())}
