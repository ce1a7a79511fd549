"""What the two CRAC formats have in common."""

from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element

import attrs

from ...model import CracRangeAction, Naming, UsageLimit


@attrs.frozen
class UsageRule:
    instant: str
    conditional: bool = False
    method: str = "available"
    contingency: str | None = None  # None for every one

    @property
    def is_plain(self) -> bool:
        return not self.conditional and self.method != "unavailable"


@attrs.frozen
class CracFile:
    """A cleaned CRAC for pypowsybl to import, and what its import does not expose."""

    name: str
    content: bytes
    extensions: dict[str, dict[str, Any]]  # by CNEC id
    usage_rules: dict[str, list[UsageRule]]  # by action id; pypowsybl shows none for range actions
    cnec_ids: list[str]  # that the import should give, in the file's order
    log_level: int  # at which the import tells why it refuses a file
    naming: Naming
    moment: datetime | None = None  # for which a CBCORA is read
    usage_limits: list[tuple[str, tuple[UsageLimit, ...]]] = attrs.Factory(list)  # with the id of their instant
    emulation_stops: dict[str, list[str]] = attrs.Factory(dict)  # by action id, HVDC lines; pypowsybl shows none
    hvdc_variants: list[Element] = attrs.Factory(list)  # a CBCORA's, which are not in the content
    built_actions: list[CracRangeAction] = attrs.Factory(list)  # those that we make of them
    not_imported: dict[str, str] = attrs.Factory(dict)  # by action id, why it was taken out of the content
    lost_hubs: dict[str, list[str]] = attrs.Factory(dict)  # by outage, their X-nodes
    warnings: list[str] = attrs.Factory(list)
    counts_from_x_nodes: bool = False  # the import's limits on a boundary line do, but its flow is towards them
