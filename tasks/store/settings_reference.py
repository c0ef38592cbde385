"""Lists every setting with its default and meaning, from the models that check them."""

import json
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeGuard, get_args, get_origin

import polars as pl
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from schemas.settings import Settings

_HEADER = """\
# The settings of this workspace. Every key is optional, and shown with its default.
# To change one, remove the "# " before it and before the keys it stands under.
# `almanac settings` lists the values in force.
"""


@dataclass(frozen=True)
class _Key:
    path: tuple[str, ...]
    meaning: str
    default: str | None
    """As YAML; None for a key that holds other keys."""


def settings_table(settings: Settings) -> pl.DataFrame:
    """Every key, with the value in force where it is set."""
    given = dict(flatten(settings.model_dump(mode="json", by_alias=True, exclude_unset=True)))
    rows = []
    for key in _keys(Settings):
        if key.default is None:
            continue
        name = ".".join(key.path)
        values = {
            path: value
            for path, value in given.items()
            if _covers(key.path, path) and path != key.path
        }
        rows.append((name, _yaml(given[key.path]) if key.path in given else "", key))
        rows += [(".".join(path), _yaml(value), key) for path, value in values.items()]
    return pl.DataFrame(
        {"key": name, "value": value, "default": key.default, "meaning": key.meaning}
        for name, value, key in rows
    )


def commented_settings() -> str:
    """An almanac.yaml that sets nothing and explains everything."""
    lines = [_HEADER]
    for key in _keys(Settings):
        indent = "  " * (len(key.path) - 1)
        if len(key.path) == 1:
            lines.append("")
        name = "-" if key.path[-1] == "<n>" else f"{key.path[-1]}:"
        lines += [f"# {indent}# {line}" for line in textwrap.wrap(key.meaning, 94 - len(indent))]
        lines.append(f"# {indent}{name} {key.default or ''}".rstrip())
    return "\n".join(lines).replace("\n\n\n", "\n\n") + "\n"


def flatten(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each plain value of nested settings, with the keys that lead to it."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from flatten(item, (*path, str(key)))
    else:
        yield path, value


def _keys(model: type[BaseModel], path: tuple[str, ...] = ()) -> Iterator[_Key]:
    for name, field in model.model_fields.items():
        here = (*path, field.alias or name)
        meaning = " ".join((field.description or "").split())
        inner = [kind for kind in get_args(field.annotation) if _is_model(kind)]
        if _is_model(field.annotation):
            yield _Key(here, meaning or (field.annotation.__doc__ or "").partition("\n")[0], None)
            yield from _keys(field.annotation, here)
        elif inner and get_origin(field.annotation) in (dict, tuple, list):
            entry = (*here, "<name>" if get_origin(field.annotation) is dict else "<n>")
            yield from (_Key(here, meaning, None), _Key(entry, "", None))
            yield from _keys(inner[0], entry)
        elif field.is_required():
            yield _Key(here, meaning, "<required>")
        else:
            yield _Key(here, meaning, _yaml(field.get_default(call_default_factory=True)))


def _is_model(kind: Any) -> TypeGuard[type[BaseModel]]:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _covers(pattern: tuple[str, ...], path: tuple[str, ...]) -> bool:
    return len(path) >= len(pattern) and all(
        wanted in (part, "<name>", "<n>") for wanted, part in zip(pattern, path, strict=False)
    )


def _yaml(value: Any) -> str:
    return json.dumps(to_jsonable_python(value), ensure_ascii=False)
