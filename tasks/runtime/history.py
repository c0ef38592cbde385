"""Makes a flow run worth browsing in Prefect: a name, tags, and a summary that links to MLflow."""

import os
import re

from prefect import get_client
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run

from schemas.run import Run
from tasks.runtime.environment import served
from tasks.store.browse import headline_sheet
from tasks.store.results import Results, run_title


def label(run: Run) -> None:
    """Names and tags the flow run by bank and date, which are known only once it has started."""
    name = run_title(run.bank, run.kind, run.as_of)
    _update(name, f"bank:{run.bank}", f"as-of:{run.as_of}")


def summarise(results: Results) -> None:
    """Leaves the headline figures, the limits and the way to the report with the flow run."""
    if results.tracked:
        _update(results.title, f"mlflow:{results.tracked['run_id']}")
    key = re.sub(r"[^a-z0-9]+", "-", f"{results.bank} {results.kind}".lower()).strip("-")
    create_markdown_artifact(_summary(results), key=key, description=_plain(results.title))


def report_link(results: Results) -> str | None:
    """The report's page in the MLflow UI, where the run is logged and a UI is known."""
    address = os.environ.get("MLFLOW_TRACKING_URI", "")
    if not address.startswith("http"):
        address = served(results.workspace).get("mlflow", "")
    if not address or not results.tracked:
        return None
    address = re.sub(r"//[^/]*@", "//", address).rstrip("/")  # A link must not carry a password.
    page = "#/experiments/{experiment_id}/runs/{run_id}".format(**results.tracked)
    return f"{address}/{page}/artifacts/report.html"


def _update(name: str, *tags: str) -> None:
    with get_client(sync_client=True) as client:
        known = client.read_flow_run(flow_run.id).tags
        client.update_flow_run(flow_run.id, name=name, tags=sorted({*known, *tags}))


def _summary(results: Results) -> str:
    link = report_link(results)
    lines = [
        f"# {_plain(results.title)}",
        "",
        f"[Open the report in MLflow]({link})" if link else "",
        "",
        f"Report file: {_plain(str(results.report))}",
        "",
        f"Almanac run `{results.run_id}`, MLflow run "
        + (f"`{results.tracked['run_id']}`" if results.tracked else "not logged yet"),
        "",
        "| Figure | Value | Limit |",
        "| --- | ---: | --- |",
    ]
    lines += [f"| {' | '.join(map(_plain, row))} |" for row in headline_sheet(results).rows()]
    for stage, record in results.manifest["stages"].items():
        if record["status"] != "done":
            lines += ["", f"**{stage} {record['status']}:** {_plain(record['message'])}"]
    return "\n".join(lines)


def _plain(text: str) -> str:
    """Users' text, with nothing in it that Markdown would act on."""
    return re.sub(r"([\\`*_\[\]<>|#!])", r"\\\1", " ".join(text.split()))
