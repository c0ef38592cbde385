"""Turns plain functions into Prefect tasks, with one policy for retries and failures."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from almanac.errors import AlmanacError, MissingDataError, TransientError
from schemas.outcome import Outcome

P = ParamSpec("P")
R = TypeVar("R")

RETRY_DELAYS_SECONDS = [2.0, 20.0]
_PASSING_FAULTS = (TransientError, ConnectionError, TimeoutError, BlockingIOError)

logger = logging.getLogger(__name__)


def step(function: Callable[P, R]) -> Task[P, R]:
    """A task that is retried after a passing fault, and never after bad data.

    Prefect stores no result, so that no account-level row reaches its server.
    """
    return Task(
        function,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_SECONDS),
        retry_delay_seconds=RETRY_DELAYS_SECONDS,
        retry_condition_fn=_may_pass,
    )


def attempt(stage: str, model: Callable[P, Outcome], *args: P.args, **kwargs: P.kwargs) -> Outcome:
    """Runs a model as a step. If it lacks data or fails, its outcome says so; the run goes on."""
    return _attempt(stage, model, *args, **kwargs)


def attempt_with_result(
    stage: str, model: Callable[P, tuple[R, Outcome]], *args: P.args, **kwargs: P.kwargs
) -> tuple[R | None, Outcome]:
    """The same, for a model whose result later stages use. They get None if there is none."""
    found = _attempt(stage, model, *args, **kwargs)
    return (None, found) if isinstance(found, Outcome) else found


def _attempt(stage: str, model: Callable[..., R], *args: Any, **kwargs: Any) -> R | Outcome:
    @wraps(model)
    def run_or_skip(*args: Any, **kwargs: Any) -> R | Outcome:
        try:
            return model(*args, **kwargs)
        except MissingDataError as error:
            return Outcome(stage, status="skipped", message=str(error))

    state = step(run_or_skip)(*args, **kwargs, return_state=True)
    result = state.result(raise_on_failure=False)
    if not isinstance(result, Exception):
        return result
    if isinstance(result, OSError):
        raise result  # A full disk is no fault of the model, and nothing can be published on it.
    message = str(result) if isinstance(result, AlmanacError) else repr(result)
    logger.warning("%s failed: %s", stage, message)
    return Outcome(stage, status="failed", message=message)


def _may_pass(task: Task[..., Any], run: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.result(raise_on_failure=False), _PASSING_FAULTS)
