"""Where a figure stands against its limit, and whether defaults could decide that."""

from dataclasses import dataclass
from math import inf

from almanac.settings.limits import AMBER, BREACH, WITHIN, Limit, is_beyond


@dataclass(frozen=True)
class Span:
    """The least and the most that a figure could be, with the defaults anywhere in their ranges."""

    low: float = -inf
    high: float = inf
    rests_on: tuple[str, ...] = ()
    """The defaults that move it, the weightiest first."""

    @property
    def is_bounded(self) -> bool:
        return -inf < self.low and self.high < inf

    def decides(self, limit: Limit) -> bool:
        """Whether it is a breach at one place in the span, and none at another."""
        places = self.low, self.high, min(max(0.0, self.low), self.high)
        return len({is_beyond(value, limit.red, limit.kind) for value in places}) > 1


def status(value: float, limit: Limit) -> str:
    if is_beyond(value, limit.red, limit.kind):
        return BREACH
    return AMBER if is_beyond(value, limit.amber, limit.kind) else WITHIN
