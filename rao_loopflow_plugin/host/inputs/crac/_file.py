"""What the two CRAC formats have in common."""

from typing import Any

import attrs


@attrs.frozen
class UsageRule:
    instant: str
    conditional: bool = False
    method: str = "available"


@attrs.frozen
class CracFile:
    """A cleaned CRAC for pypowsybl to import, and what its import does not expose."""

    name: str
    content: bytes
    extensions: dict[str, dict[str, Any]]  # by CNEC id
    usage_rules: dict[str, list[UsageRule]]  # by action id; pypowsybl shows none for range actions
    cnec_ids: list[str]  # that the import should give, in the file's order
    log_level: int  # at which the import tells why it refuses a file
    creation_extensions: dict[str, Any] = attrs.Factory(dict)
    emulation_stops: dict[str, list[str]] = attrs.Factory(dict)  # by action id, HVDC lines; pypowsybl shows none
    counts_from_x_nodes: bool = False  # the import's limits on a boundary line do, but its flow is towards them
