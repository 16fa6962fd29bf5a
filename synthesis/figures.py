"""The figures of a pattern."""

from dataclasses import asdict, dataclass

_ALWAYS = (
    "peak_deg",
    "sidelobe_db",
    "hpbw_deg",
    "null_to_null_deg",
    "directivity_dbi",
    "taper_efficiency",
)


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """A figure that the pattern doesn't have is None."""

    peak_deg: float
    sidelobe_db: float | None
    hpbw_deg: float | None
    null_to_null_deg: float | None
    directivity_dbi: float | None = None
    taper_efficiency: float | None = None
    """The array factor's peak power over that of equal, co-phased weights of the same power."""

    def to_json(self) -> dict[str, float | None]:
        """The six figures of each beam, and those others that this beam has."""
        return {k: v for k, v in asdict(self).items() if k in _ALWAYS or v is not None}
