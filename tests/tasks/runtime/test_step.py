import pytest
from prefect import flow
from prefect.context import TaskRunContext

from almanac.errors import InputError, MissingDataError, TransientError
from schemas.outcome import Outcome
from tasks.runtime.graph import later_steps_follow, upstream
from tasks.runtime.step import attempt, attempt_together, step

pytestmark = pytest.mark.usefixtures("prefect_server")


def failing(*errors):
    calls = []

    def work():
        calls.append(None)
        if len(calls) <= len(errors):
            raise errors[len(calls) - 1]
        return len(calls)

    return work, calls


def test_a_passing_fault_is_retried():
    work, _ = failing(TransientError("locked"))
    assert flow(lambda: step(work)(), name="retry")() == 2


def test_a_step_rests_only_on_those_whose_results_it_is_given():
    names, edges = {}, {}

    def stage(name, given=None, columns=()):
        run = TaskRunContext.get().task_run
        names[run.id] = name
        edges[name] = {names[one.id] for inputs in run.task_inputs.values() for one in inputs}
        return Outcome(name)

    @flow
    def night():
        loads = step(stage)("loads")
        later_steps_follow(loads)
        book = step(stage)("book")
        funding = attempt("funding", stage, "funding", book)
        oprisk = attempt("oprisk", stage, "oprisk", {"sources": ()})
        step(stage)("limits", [funding, oprisk])

    night()
    assert edges == {
        "loads": set(),
        "book": {"loads"},
        "funding": {"book"},
        "oprisk": {"loads"},
        "limits": {"funding", "oprisk"},
    }


def test_bad_data_is_not_retried():
    work, calls = failing(InputError("bad row"))
    with pytest.raises(InputError, match="bad row"):
        flow(lambda: step(work)(), name="bad")()
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("error", "status"),
    [(MissingDataError("why"), "skipped"), (ZeroDivisionError("why"), "failed")],
)
def test_a_model_in_trouble_is_reported_and_the_flow_goes_on(error, status):
    work, _ = failing(error)
    outcome = flow(lambda: attempt("model", work), name="model")()
    assert (outcome.stage, outcome.status) == ("model", status)
    assert "why" in outcome.message


@pytest.mark.parametrize(
    ("errors", "status"),
    [((), "done"), ((MissingDataError("why"),), "skipped"), ((KeyError("why"),), "failed")],
)
def test_a_model_of_two_stages_gives_each_an_outcome_from_the_one_step(errors, status):
    work, _ = failing(*errors)

    def advise():
        work()
        return Outcome("proposals"), Outcome("funding")

    @flow
    def night():
        outcomes = attempt_together(("proposals", "funding"), advise)
        return [(one.stage, one.status, len(upstream([one]))) for one in outcomes]

    assert night() == [("proposals", status, 1), ("funding", status, 1)]
