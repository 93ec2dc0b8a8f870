"""The windows of steps that a cluster may span."""

from abc import ABC, abstractmethod

from graphscan.choice import Choice
from graphscan.errors import check_choice, check_whole


class Time(Choice, ABC):
    """A family of windows."""

    max_duration: int

    def __post_init__(self) -> None:
        check_whole("max_duration", self.max_duration, 1)

    @property
    @abstractmethod
    def _span(self) -> int:
        """How many of the last steps the windows reach; 0 for all."""


class Persistent(Time):
    """Clusters whose relative risk is constant over a window of steps.

    Parameters
    ----------
    max_duration : int
        The most steps in a window.
    prospective : bool
        Whether windows must end at the last step. If not, they may lie anywhere.
    """

    prospective: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("prospective", self.prospective, (True, False))

    @property
    def _span(self) -> int:
        return self.max_duration if self.prospective else 0
