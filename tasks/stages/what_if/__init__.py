"""What a what-if supposes, and how its figures differ from the published ones."""

from tasks.stages.what_if.case import compare, suppose

__all__ = ["compare", "suppose"]
