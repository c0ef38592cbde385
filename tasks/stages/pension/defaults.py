"""Lists the keys that a problem file left to their defaults."""

from collections.abc import Iterable

from pydantic import BaseModel

from almanac.notes import Notes


def note_defaults(notes: Notes, section: BaseModel, key: str, names: Iterable[str] = ()) -> None:
    """An assumption for each of `names`, or of all the section's fields, that was not given."""
    for name in names or type(section).model_fields:
        if name not in section.model_fields_set:
            notes.assume(
                name, _text(getattr(section, name)), "Not in the problem file.", f"{key}.{name}"
            )


def _text(value: object) -> str:
    if isinstance(value, BaseModel):
        return ", ".join(f"{name} {_text(part)}" for name, part in value)
    return f"{value:g}" if isinstance(value, float) else str(value)
