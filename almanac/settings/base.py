"""The base of every settings section and problem file."""

from pydantic import BaseModel, ConfigDict


class Strict(BaseModel):
    """Immutable, and refuses a key it does not know: a misspelt setting must not pass unseen."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )
