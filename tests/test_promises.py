"""Nothing that a release offered to programs is lost. Never edit a record: add the next one."""

import importlib
import json
from pathlib import Path

import pytest

from tests.support import surface

RECORDS = sorted((Path(__file__).parent / "data").glob("surface-*.json"))


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def lost(then, now):
    """What each entry had and no longer has."""
    missing = {name: sorted(set(had) - set(now.get(name, ()))) for name, had in then.items()}
    return {name: gone for name, gone in missing.items() if gone or name not in now}


def takes_every_old_call(then, now):
    """Old parameters keep their place, name and default, and new ones are optional."""
    then_by_place = [one for one in then if not one.startswith("*")]
    in_place = len(now) >= len(then_by_place) and all(
        new == old or new.startswith(f"{old}=")
        for old, new in zip(then_by_place, now, strict=False)
    )
    by_name = {one.lstrip("*") for one in now}
    named = all(one[1:] in by_name for one in then if one.startswith("*"))
    added = [one for one in now[len(then_by_place) :] if one not in then]
    return in_place and named and all("=" in one or one.startswith("...") for one in added)


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        (["a", "b=1", "*c=2"], True),
        (["a=0", "b=1", "d=4", "*c=2"], True),
        (["b=1", "a", "*c=2"], False),
        (["a", "b=2", "*c=2"], False),
        (["a", "b=1"], False),
        (["a", "b=1", "*c=2", "*d"], False),
    ],
)
def test_a_changed_signature_is_noticed(now, kept):
    assert takes_every_old_call(["a", "b=1", "*c=2"], now) == kept


def test_library_names_and_signatures(released):
    now = {}
    for place in (name for name in released["library"] if "." not in name.partition(":")[2]):
        module, name = place.split(":")
        thing = getattr(importlib.import_module(module), name)
        now |= surface.signatures(place, thing)
        for old, new in getattr(thing, "renamed", {}).items():
            now[place] = [old if one == new else one for one in now[place]]
    assert released["library"].keys() - now.keys() == set()
    changed = {
        name: (then, now[name])
        for name, then in released["library"].items()
        if then is not None and not takes_every_old_call(then, now[name] or [])
    }
    assert changed == {}


def test_deployments_and_their_parameters(released):
    now = surface.deployments()
    for name, then in released["deployments"].items():
        assert takes_every_old_call(then, now[name]), name


def test_commands_and_flags(released):
    assert lost(released["commands"], surface.commands()) == {}


def test_keys_of_settings_and_problem_files(released):
    assert lost(released["settings"], surface.settings()) == {}


@pytest.mark.xdist_group("published")
def test_tables_columns_and_headlines(released, sample_results):
    """A table that the sample's night does not publish is held to its schema."""
    from schemas.tables import MODELS

    now = surface.stored([sample_results.workspace.root])
    declared = {name: list(model.to_schema().columns) for name, model in MODELS.items()}
    assert lost(released["results"], declared | now["results"]) == {}
    assert lost(released["warehouse"], now["warehouse"]) == {}
    assert lost(released["headlines"], now["headlines"]) == {}
