"""Describes what programs may rely on, in the form of `tests/data/surface-*.json`.

To record a release, run this file in its checkout on workspaces that hold a run of every flow:
`python -m tests.support.surface WORKSPACE... > tests/data/surface-<commit>.json`.
"""

import importlib
import inspect
import json
import pkgutil
import sys
from pathlib import Path

import duckdb
import polars as pl
import typer
import yaml

import almanac
from flows.cli import app
from schemas.problems.balance_sheet import BalanceSheetProblem
from schemas.problems.funding import FundingFile
from schemas.problems.pension import PensionProblem
from schemas.problems.stress import StressProblem
from schemas.settings import Settings

ROOT = Path(almanac.__file__).parents[1]
FILES = {
    "almanac.yaml": Settings,
    "optimize": BalanceSheetProblem,
    "plan-funding": FundingFile,
    "pension": PensionProblem,
    "stress": StressProblem,
}


def parameters(function):
    """`a, b=1, *, c=2` as `["a", "b=1", "*c=2"]`. A default that is no plain value is `...`."""

    def spelt(one):
        mark = {one.KEYWORD_ONLY: "*", one.VAR_POSITIONAL: "...", one.VAR_KEYWORD: "..."}
        plain = isinstance(one.default, int | float | str | None)
        default = "" if one.default is one.empty else f"={one.default!r}" if plain else "=..."
        return mark.get(one.kind, "") + one.name + default

    return [spelt(one) for one in inspect.signature(function).parameters.values()]


def signatures(name, thing):
    """Parameters by dotted name, for the thing and its public members. None if it has none."""
    own = getattr(thing, "__module__", "").startswith(("almanac", "flows", "schemas", "tasks"))
    if not own or not (inspect.isclass(thing) or inspect.isfunction(thing)):
        return {name: None}
    if inspect.isfunction(thing):
        return {name: parameters(thing)}
    plain_error = issubclass(thing, Exception) and not inspect.isfunction(thing.__init__)
    found = {name: None if plain_error else parameters(thing)}
    for base in thing.__mro__:
        if base.__module__.split(".")[0] == thing.__module__.split(".")[0]:
            for member in sorted({*vars(base), *vars(base).get("__annotations__", ())}):
                if not member.startswith(("_", "model_")):
                    value = getattr(thing, member, None)
                    found[f"{name}.{member}"] = (
                        parameters(value) if inspect.isroutine(value) and callable(value) else None
                    )
    return found


def library():
    """The names in every `__all__` under `almanac`, the errors, and what a flow returns."""
    from almanac import errors
    from flows.nightly import Results

    found = signatures("flows.nightly:Results", Results)
    for name, error in inspect.getmembers(errors, inspect.isclass):
        found |= signatures(f"almanac.errors:{name}", error)
    for each in pkgutil.walk_packages(almanac.__path__, "almanac."):
        module = importlib.import_module(each.name)
        for name in getattr(module, "__all__", ()):
            found |= signatures(f"{each.name}:{name}", getattr(module, name))
    return found


def deployments():
    """Each deployment as `flow/deployment at entry point`, with the flow's parameters."""
    found = {}
    for each in yaml.safe_load((ROOT / "prefect.yaml").read_text())["deployments"]:
        module, _, name = each["entrypoint"].rpartition(".")
        flow = getattr(importlib.import_module(module), name)
        found[f"{flow.name}/{each['name']} at {each['entrypoint']}"] = parameters(flow.fn)
    return found


def commands():
    """Each command's arguments by position and its flags, with every choice that they take."""
    group, found = typer.main.get_command(app), {}
    for name, command in {"": group, **group.commands}.items():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        found[name] = [
            f"{flag}{choice}"
            for one in command.params
            for flag in ([f"<{arguments.index(one) + 1}>"] if one in arguments else one.opts)
            for choice in ["", *(f" {value}" for value in one.type_descriptor.choices or ())]
        ]
    return found


def settings():
    """Every dotted key of the settings and of each problem file, with the choices that it takes."""

    def keys(node, path, definitions):
        if "$ref" in node:
            node = definitions[node["$ref"].rpartition("/")[2]]
        yield from (f"{path} {choice}" for choice in node.get("enum", ()))
        inner = {f"{path}.{name}": part for name, part in node.get("properties", {}).items()}
        yield from inner
        entries = ("additionalProperties", "items", "propertyNames")
        parts = [(f"{path}.*", node[key]) for key in entries if isinstance(node.get(key), dict)]
        for key, part in [*inner.items(), *parts, *((path, one) for one in node.get("anyOf", ()))]:
            yield from keys(part, key, definitions)

    schemas = {name: model.model_json_schema() for name, model in FILES.items()}
    return {
        name: sorted({key[1:] for key in keys(schema, "", schema["$defs"])})
        for name, schema in schemas.items()
    }


def stored(workspaces):
    """The columns of each result and warehouse table, and the names of the headlines."""
    results, warehouse, headlines = {}, {}, set()
    for root in map(Path, workspaces):
        for path in root.glob("results/*/*/*/*.parquet"):
            results.setdefault(path.stem, set()).update(pl.read_parquet_schema(path))
            if path.stem == "headlines" and path.parts[-4] == "nightly":
                headlines.update(pl.read_parquet(path)["name"])
        for path in root.glob("warehouse.duckdb"):
            with duckdb.connect(path, read_only=True) as connection:
                columns = "SELECT table_name, column_name FROM information_schema.columns"
                for table, column in connection.sql(columns).fetchall():
                    warehouse.setdefault(table, set()).add(column)
    return {
        "results": {name: sorted(columns) for name, columns in results.items()},
        "warehouse": {name: sorted(columns) for name, columns in warehouse.items()},
        "headlines": {"nightly": sorted(headlines)},
    }


if __name__ == "__main__":
    parts = {part.__name__: part() for part in (library, deployments, commands, settings)}
    lines = [
        f" {json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(entries.items()))
        + "\n }"
        for part, entries in (parts | stored(sys.argv[1:])).items()
    ]
    print("{\n" + ",\n".join(lines) + "\n}")
