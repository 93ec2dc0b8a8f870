"""What every search provides."""

from abc import ABC, abstractmethod
from collections.abc import Set
from typing import ClassVar

from graphscan.data.choice import Choice
from graphscan.data.space import Space
from graphscan.data.traits import Trait
from graphscan.plans.base import Plan


class Search(Choice, ABC):
    """A family of sets of nodes."""

    _offers: ClassVar[Set[Trait]] = frozenset({Trait.RISING_RISK})

    @abstractmethod
    def _plan(self, space: Space) -> Plan:
        """Do the work that depends on the graph alone."""
