"""Reads YAML settings and problem files, with errors that point at the line."""

import difflib
import logging
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from almanac.errors import InputError
from schemas.settings import Settings
from schemas.settings.operations import BlockName
from schemas.workspace import Workspace
from tasks.store.results import MANIFEST, NIGHTLY, Results, all_runs, newest

Model = TypeVar("Model", bound=BaseModel)

logger = logging.getLogger(__name__)


def load_settings(workspace: Workspace) -> Settings:
    """The workspace's almanac.yaml, or the defaults where it has none."""
    if message := vanished_settings(workspace):
        _warn_once(message)
    if not workspace.settings_file.exists():
        return Settings()
    return read_model(workspace.settings_file, Settings)


def require_settings(workspace: Workspace) -> Settings:
    """For work that nobody watches or that deletes, which must not fall back to the defaults."""
    if message := vanished_settings(workspace):
        raise InputError(message)
    return load_settings(workspace)


def vanished_settings(workspace: Workspace) -> str | None:
    """What to say if almanac.yaml is gone or empty, though the last run had settings."""
    path = workspace.settings_file
    if path.exists() and _read_text(path).strip():
        return None
    if not (last := _last_as_meant(workspace)) or not last.manifest["settings"]:
        return None
    return (
        f"{path} is {'empty' if path.exists() else 'missing'}, but run {last.run_id} had "
        "settings. The defaults hold none of your limits and alert nobody. Restore it from a "
        f'backup, or from "settings" in {last.folder / MANIFEST}. If you mean the defaults, '
        "write {} in it."
    )


def _last_as_meant(workspace: Workspace) -> Results | None:
    """The nightly run that was published last, but for those made with the settings gone."""
    runs = [run for run in all_runs(workspace, NIGHTLY) if not run.manifest.get("settings_gone")]
    return newest(runs)


@cache
def _warn_once(message: str) -> None:
    logger.warning("Warning: %s", message)


class _Recipients(BaseModel):
    notify: tuple[BlockName, ...] = ()


class _RecipientsOnly(BaseModel):
    operations: _Recipients = _Recipients()


def notification_blocks(workspace: Workspace) -> tuple[str, ...]:
    """Whom to tell of a failure, which may itself be a mistake in the settings.

    Where a faulty file names nobody, they are those that the last published run named.
    """
    with suppress(InputError):
        if not vanished_settings(workspace):
            named = read_model(workspace.settings_file, _RecipientsOnly).operations.notify
            # The second reading raises if the file has a fault, which may be in that very key.
            return named or read_model(workspace.settings_file, Settings).operations.notify
    last = _last_as_meant(workspace)
    return _RecipientsOnly(**(last.manifest["settings"] if last else {})).operations.notify


def read_model(path: Path, model: type[Model]) -> Model:
    """Reads a YAML file into `model`, and reports every mistake in it at once."""
    text = _read_text(path)
    try:
        root = yaml.compose(text, yaml.SafeLoader)
        content = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise InputError(
            f"{where}: {getattr(error, 'problem', error)}.\n"
            "Check the indentation, and put quotes around text that holds : # * or %."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: its brackets or keys nest too deeply. Flatten them.") from None
    _check_nodes(path, root)
    try:
        return model.model_validate(_without_empty_sections(content or {}, model))
    except ValidationError as error:
        # A list whose only item is bad is also reported as too short, which misleads.
        real = [f for f in error.errors() if f["type"] != "too_short" or not f["input"]]
        faults = [_describe(path, root, model, fault) for fault in real or error.errors()]
        raise InputError("\n".join(dict.fromkeys(faults))) from None


def _read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None


def _without_empty_sections(content: Any, model: type[BaseModel]) -> Any:
    """A section whose keys are all commented out reads as null, and means its defaults."""
    if not isinstance(content, dict):
        return content
    needs_value = {key for key, field in model.model_fields.items() if field.default is not None}
    return {k: v for k, v in content.items() if v is not None or k not in needs_value}


def _check_nodes(path: Path, node: yaml.Node | None, *parents: yaml.Node) -> None:
    """Refuses an alias that holds itself, and two equal keys, of which YAML drops the first."""
    if node is not None and node in parents:
        raise InputError(
            f"{path}, line {node.start_mark.line + 1}: the anchor (&) here holds an alias (*) of "
            "itself, so it has no end. Write the values out in place of the alias."
        )
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _check_nodes(path, item, node, *parents)
    if isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if key.value in lines:
                raise InputError(
                    f'{path}, line {line}: "{key.value}" is already set on line '
                    f"{lines[key.value]}. Merge the two."
                )
            lines[key.value] = line
            _check_nodes(path, value, node, *parents)


def _describe(
    path: Path, root: yaml.Node | None, model: type[BaseModel], fault: ErrorDetails
) -> str:
    where = f"{path}, line {_line_of(root, fault['loc'])}"
    if fault["loc"]:
        where += f', "{".".join(map(str, fault["loc"]))}"'
    if fault["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(fault["loc"][-1]), _known_keys(model), n=1)
        remedy = f'Did you mean "{close[0]}"?' if close else "Remove it."
        if close == [fault["loc"][-1]]:
            remedy = "It belongs under another key: check its indentation."
        if "." in (key := str(fault["loc"][-1])):
            *outer, last = key.split(".")
            nested = ": {".join([*outer, last]) + ": ..." + "}" * len(outer)
            remedy = f"A dot stands for one key inside another: write {nested}."
        return f"{where}: no such key here. {remedy}"
    if fault["type"] == "missing":
        return f"{where}: this key is missing. Add it."
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if fault["type"] == "model_type":
        message = "Expected keys and values"
    if fault["type"] in ("tuple_type", "list_type"):
        message = "Expected a list, such as [first, second]"
    if isinstance(fault["input"], dict | list):
        return f"{where}: {message}."
    return f"{where}: found {fault['input']!r:.80}. {message}."


def _line_of(node: yaml.Node | None, location: tuple[int | str, ...]) -> int:
    """The line of the deepest part of `location` that the file has."""
    line = 0
    for part in location:
        if isinstance(node, yaml.SequenceNode) and isinstance(part, int) and part < len(node.value):
            node = node.value[part]
            line = node.start_mark.line
        elif isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                if key.value == str(part):
                    node, line = value, key.start_mark.line
    return line + 1


def _known_keys(model: type[BaseModel]) -> set[str]:
    schema = model.model_json_schema()
    parts = [schema, *schema.get("$defs", {}).values()]
    return {key for part in parts for key in part.get("properties", {})}
