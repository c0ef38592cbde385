"""Turns plain functions into Prefect tasks, with one policy for retries and failures."""

import inspect
import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import httpx
from prefect import Flow, Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun
from prefect.exceptions import Abort
from prefect.utilities.annotations import quote

from almanac.errors import AlmanacError, MissingDataError, TransientError
from schemas.outcome import Outcome
from tasks.report.agenda import stage_title
from tasks.runtime import graph
from tasks.runtime.servers import prefect_is_down
from tasks.runtime.step_log import log_result, showing_progress

P = ParamSpec("P")
R = TypeVar("R")

RETRY_DELAYS_SECONDS = [2.0, 20.0]
_PASSING_FAULTS = (TransientError, ConnectionError, TimeoutError, BlockingIOError)

logger = logging.getLogger(__name__)


class _Step(Task[P, R]):
    """A task with its true place in the graph, which says so when it takes long."""

    def __call__(self, *args: Any, return_state: bool = False, **kwargs: Any) -> Any:  # type: ignore[override]
        run: Callable[..., State[R]] = super().__call__
        given = inspect.signature(self.fn).bind(*args, **kwargs)
        given.apply_defaults()  # Prefect would link a default of `()` too.
        with showing_progress(title := str(self.task_run_name)):
            state = run(
                *map(quote, given.args),
                **{name: quote(value) for name, value in given.kwargs.items()},
                wait_for=graph.upstream([*args, *kwargs.values()]),
                return_state=True,
            )
        if state.is_completed() and state.state_details.task_run_id:
            graph.record(state.result(), state.state_details.task_run_id)
            log_result(title, state.result(), state.state_details.task_run_id)
        return state if return_state else state.result()


def step(function: Callable[P, R], title: str = "") -> Task[P, R]:
    """A task that is retried after a passing fault, and never after bad data.

    Prefect stores no result, so that no account-level row reaches its server.
    """
    return _Step(
        function,
        task_run_name=title or function.__name__.replace("_", " ").capitalize(),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_SECONDS),
        retry_delay_seconds=RETRY_DELAYS_SECONDS,
        retry_condition_fn=_may_pass,
    )


def attempt(stage: str, model: Callable[P, Outcome], *args: P.args, **kwargs: P.kwargs) -> Outcome:
    """Runs a model as a step. If it lacks data or fails, its outcome says so; the run goes on."""
    return _attempt([stage], model, *args, **kwargs)


def attempt_together(
    stages: Sequence[str], model: Callable[P, Sequence[Outcome]], *args: P.args, **kwargs: P.kwargs
) -> list[Outcome]:
    """The same, for a model with an outcome for each of `stages`. They skip or fail as one."""
    found = _attempt(stages, model, *args, **kwargs)
    if not isinstance(found, Outcome):
        return list(found)
    outcomes = [replace(found, stage=stage) for stage in stages]
    graph.record_copies(found, outcomes)
    return outcomes


def attempt_with_result(
    stage: str, model: Callable[P, tuple[R, Outcome]], *args: P.args, **kwargs: P.kwargs
) -> tuple[R | None, Outcome]:
    """The same, for a model whose result later stages use. They get None if there is none."""
    found = _attempt([stage], model, *args, **kwargs)
    return (None, found) if isinstance(found, Outcome) else found


def _attempt(
    stages: Sequence[str], model: Callable[..., R], *args: Any, **kwargs: Any
) -> R | Outcome:
    stage, title = stages[0], " and ".join(map(stage_title, stages)).capitalize()

    @wraps(model)
    def run_or_skip(*args: Any, **kwargs: Any) -> R | Outcome:
        try:
            return model(*args, **kwargs)
        except MissingDataError as error:
            return Outcome(stage, status="skipped", message=str(error))

    state = step(run_or_skip, title)(*args, **kwargs, return_state=True)
    result = state.result(raise_on_failure=False)
    if not isinstance(result, Exception):
        return result
    if isinstance(result, OSError):
        raise result  # A full disk is no fault of the model, and nothing can be published on it.
    message = str(result) if isinstance(result, AlmanacError) else repr(result)
    logger.warning("%s failed: %s", " and ".join(stages), message)
    failed = Outcome(stage, status="failed", message=message)
    if state.state_details.task_run_id:
        graph.record(failed, state.state_details.task_run_id)
    return failed


def outlasting_prefect(flow: Flow[..., R], **parameters: Any) -> R:
    """Runs a flow, and gives its own result or error even if Prefect then fails to record it."""
    ending: Future[R] = Future()

    @wraps(flow.fn)
    def remembered(*args: Any, **kwargs: Any) -> R:
        try:
            ending.set_result(flow.fn(*args, **kwargs))
        except Exception as error:  # noqa: BLE001  It is raised below.
            ending.set_exception(error)
        if prefect_is_down():
            raise Abort("its server is down")  # Or Prefect would try for minutes to tell it.
        return ending.result()

    copy = flow.with_options()
    copy.fn = remembered
    try:
        return copy(**parameters)
    except (Exception, Abort) as error:
        if ending.done() and not ending.exception():
            logger.warning("Warning: Prefect did not record the end of this run: %s", error)
            return ending.result()
        own = (ending.exception() if ending.done() else None) or error
        if isinstance(own, httpx.TransportError):
            raise AlmanacError(
                f"Prefect's server stopped answering ({own!r}). What was published is kept: "
                "run the command again."
            ) from None
        if own is error:
            raise
        raise own from None


def _may_pass(task: Task[..., Any], run: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.result(raise_on_failure=False), _PASSING_FAULTS)
