"""What a GLSK says at one moment, whatever its format."""

import attrs

GENERATOR, LOAD = "GENERATOR", "LOAD"


@attrs.frozen
class Block:
    """Generators or loads that take a share of an area's export between them."""

    area: str
    kind: str
    share: float  # 1 for all of it
    names: list[str] | None  # None for all in the country; a name may be repeated
    factors: list[float] | None = None  # one for each name, or None for keys in proportion to power


@attrs.frozen
class GlskFile:
    blocks: list[Block]
    areas: set[str]  # also those that have no block at this moment
