"""What customers do that their contracts do not say: its model, estimates and defaults."""

from almanac.behaviour.model import Behaviour

__all__ = ["Behaviour"]
