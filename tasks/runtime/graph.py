"""Which step rests on which, for Prefect's graph.

Prefect links steps by the `id()` of any part of a result, so every stage that returns an empty
tuple seems to feed every step that is given one. Here only a whole result makes a link.
"""

import weakref
from collections.abc import Iterable
from contextlib import suppress
from contextvars import ContextVar
from uuid import UUID

from prefect.client.schemas.objects import State, StateDetails
from prefect.runtime import flow_run
from prefect.states import Completed

_makers: dict[int, UUID] = {}
"""The task run that made each result, for as long as the result lives."""
_groundwork: ContextVar[dict[str, UUID]] = ContextVar("groundwork")
"""By flow run."""


def record(result: object, task_run: UUID) -> None:
    for part in _parts(result):
        with suppress(TypeError):  # A number, a date or None has no identity worth following.
            weakref.finalize(part, _makers.pop, id(part), None)
            _makers[id(part)] = task_run


def record_copies(result: object, copies: object) -> None:
    if task_run := _makers.get(id(result)):
        record(copies, task_run)


def later_steps_follow(result: object) -> None:
    """Steps that are given no other's result rest on this one, through the files it left."""
    _groundwork.set({flow_run.id: _makers[id(result)]})


def upstream(arguments: Iterable[object]) -> list[State[bool]]:
    """The steps that made these arguments, as Prefect's `wait_for` takes them."""
    given = [id(part) for argument in arguments for part in _parts(argument)]
    task_runs = {_makers[key] for key in given if key in _makers}
    if not task_runs and (groundwork := _groundwork.get({}).get(flow_run.id)):
        task_runs = {groundwork}
    return [Completed(data=True, state_details=StateDetails(task_run_id=one)) for one in task_runs]


def _parts(value: object) -> Iterable[object]:
    return value if isinstance(value, list | tuple) else [value]
