"""Lays changes over the workspace's settings."""

import json
from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import yaml
from pydantic import RootModel, ValidationError

from almanac.errors import InputError
from almanac.settings.limits import in_force
from schemas.settings import Settings
from tasks.store.config import read_model
from tasks.store.settings_reference import flatten


def changed_settings(settings: Settings, file: Path | None, changes: Sequence[str]) -> Settings:
    """The file is laid over the settings, and each `key=value` over that."""
    layers = [read_model(file, RootModel[dict[str, Any]]).root] if file else []
    layers += [_parsed(change) for change in changes]
    own = settings.model_dump(mode="json", by_alias=True, exclude_unset=True)
    try:
        return Settings.model_validate(reduce(_merged, layers, own))
    except ValidationError as error:
        faults = [
            f'"{".".join(map(str, fault["loc"]))}": '
            + ("no such setting" if fault["type"] == "extra_forbidden" else fault["msg"])
            for fault in error.errors()
        ]
        text = "\n".join(f"{fault.replace('Value error, ', '').rstrip('.')}." for fault in faults)
        raise InputError(f"{text}\n`almanac settings` lists them all.") from None


def differences(before: Settings, after: Settings) -> list[tuple[str, str, str]]:
    """The key, the old value and the new one of each setting that differs."""
    products = sorted({*before.products, *after.products})

    def by_key(settings: Settings) -> dict[str, Any]:
        values = settings.model_dump(mode="json", by_alias=True, exclude={"operations"})
        terms = {name: settings.product(name).model_dump(mode="json") for name in products}
        limits = {name: one.model_dump() for name, one in in_force(settings.limits).items()}
        return {
            ".".join(path): value
            for path, value in flatten(values | {"products": terms, "limits": limits})
        }

    old, new = by_key(before), by_key(after)
    changed = [key for key in old | new if old.get(key) != new.get(key)]
    return [(key, _text(old.get(key)), _text(new.get(key))) for key in changed]


def _parsed(change: str) -> dict[str, Any]:
    key, equals, text = change.partition("=")
    remedy = "Write it as key=value, such as products.mortgage.prepayment_pct=12."
    if not equals or not key.strip() or not text.strip():
        raise InputError(f'"{change}" is not a change of setting. {remedy}')
    try:
        value = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError):
        raise InputError(f'The value in "{change}" cannot be read. {remedy}') from None
    return reduce(lambda inner, part: {part: inner}, reversed(key.strip().split(".")), value)


def _merged(under: Any, over: Any) -> Any:
    if not isinstance(under, dict) or not isinstance(over, dict):
        return over
    return under | {key: _merged(under.get(key), value) for key, value in over.items()}


def _text(value: Any) -> str:
    if value is None:
        return "the default"
    if isinstance(value, float):
        return f"{value:,.10g}" if abs(value) < 1e9 else f"{value:,.0f}"
    return value if isinstance(value, str) else json.dumps(value)
