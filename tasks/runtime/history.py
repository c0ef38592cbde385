"""Makes a flow run worth browsing in Prefect: a name, tags, and a summary that links to MLflow."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from uuid import UUID

from prefect import get_client
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.runtime import flow_run

from schemas.run import Run
from schemas.workspace import Workspace
from tasks.runtime import markdown, trouble
from tasks.runtime.links import report_link, runs_link
from tasks.store.browse import headline_sheet
from tasks.store.results import Results, all_runs, run_title

logger = logging.getLogger(__name__)


def label(run: Run) -> None:
    """Names and tags the flow run by bank and date, which are known only once it has started."""
    name = run_title(run.bank, run.kind, run.as_of)
    with _at_no_cost_to_the_run():
        _update(flow_run.id, name, f"bank:{run.bank}", f"as-of:{run.as_of}")


def summarise(results: Results) -> None:
    """Leaves the headline figures, the limits and the way to the report with the flow run."""
    key = re.sub(r"[^a-z0-9]+", "-", f"{results.bank} {results.kind}".lower()).strip("-")
    with _at_no_cost_to_the_run():
        _flag(flow_run.id, results)
        name = markdown.plain(trouble.flagged_title(results))
        create_markdown_artifact(_summary(results), key=key, description=name)


def flag_if_published(workspace: Workspace, flow_run_id: UUID) -> bool:
    """For a flow run that was cut off from Prefect, or killed, before it could flag itself."""
    own = [run for run in all_runs(workspace) if run.manifest["prefect_run_id"] == str(flow_run_id)]
    with _at_no_cost_to_the_run():
        for results in own:
            _flag(flow_run_id, results)
    return bool(own)


def flow_runs(which: FlowRunFilter) -> list[FlowRun]:
    """All of them: the server gives one page at a time."""
    runs: list[FlowRun] = []
    with get_client(sync_client=True) as client:
        while page := client.read_flow_runs(
            flow_run_filter=which, sort=FlowRunSort.ID_DESC, offset=len(runs)
        ):
            runs += page
    return runs


@contextmanager
def _at_no_cost_to_the_run() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # noqa: BLE001  No fault of the history may stop or hide a result.
        logger.warning("Warning: Prefect's history of this run is incomplete: %r", error)


def _flag(flow_run_id: UUID, results: Results) -> None:
    logged = [f"mlflow:{results.tracked['run_id']}"] if results.tracked else []
    _update(flow_run_id, trouble.flagged_title(results), *trouble.flags(results), *logged)


def _update(flow_run_id: UUID, name: str, *tags: str) -> None:
    with get_client(sync_client=True) as client:
        known = client.read_flow_run(flow_run_id).tags
        client.update_flow_run(flow_run_id, name=name, tags=sorted({*known, *tags}))


def _summary(results: Results) -> str:
    link = report_link(results)
    lines = [
        f"# {markdown.plain(trouble.flagged_title(results))}",
        "",
        ", ".join(f"{name.replace('_', ' ')}: {n}" for name, n in trouble.counts(results).items()),
        "",
        markdown.bullets(trouble.alarms(results)),
        "",
        f"[Open the report in MLflow]({link}) · [All runs]({runs_link(results)})" if link else "",
        "",
        f"Report file: {markdown.plain(str(results.report))}",
        "",
        f"Almanac run `{results.run_id}`, MLflow run "
        + (f"`{results.tracked['run_id']}`" if results.tracked else "not logged yet"),
        "",
        "| Figure | Value | Limit | Defaults allow |",
        "| --- | ---: | --- | --- |",
    ]
    lines += [
        f"| {' | '.join(map(markdown.plain, row))} |" for row in headline_sheet(results).rows()
    ]
    for stage, record in results.manifest["stages"].items():
        if record["status"] == "skipped":
            lines += ["", f"**{stage} {record['status']}:** {markdown.plain(record['message'])}"]
    return "\n".join(lines)
