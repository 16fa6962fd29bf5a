"""The values with which a file points into a user's drawing."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from feednet.project.units import LENGTH, Length


def two(example: str) -> BeforeValidator:
    def check(typed: Any) -> Any:
        if not isinstance(typed, list | tuple) or len(typed) != 2:
            raise ValueError(f"{str(typed)[:60]} won't do. Write it like {example}")
        return typed

    return BeforeValidator(check)


def _unit(typed: Any) -> float:
    if (size := LENGTH.scales.get(str(typed).strip().casefold())) is None:
        raise ValueError(f'{typed!r} is no unit of length. Write "mm", "in", "mil" or "um"')
    return size


def _unit_name(size: float) -> str:
    return next(name for name, each in LENGTH.scales.items() if each == size)


Coordinate = Annotated[Length, Field(ge=-100, le=100)]
Place = Annotated[tuple[Coordinate, Coordinate], two('["0 mm", "12.5 mm"], one for each point')]
LayerName = Annotated[str, BeforeValidator(str)]
Unit = Annotated[float, BeforeValidator(_unit), PlainSerializer(_unit_name)]
