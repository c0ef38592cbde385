"""What `almanac serve` does between runs: it notices dead runs, missed nights and its own end."""

import asyncio
import itertools
import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.schedules import CronSchedule as RegisteredCron
from prefect.exceptions import ObjectNotFound
from prefect.server.schemas.schedules import CronSchedule
from prefect.states import Cancelled, Completed, Crashed, State

from almanac.errors import AlmanacError
from almanac.formatting import plural
from schemas.settings.operations import OperationsSettings
from schemas.workspace import Workspace
from tasks.runtime.dead_runs import KILLED, close_dead_runs, is_alive, tell_of_kill, under_way
from tasks.runtime.history import flag_if_published, flow_runs
from tasks.runtime.notify import Notifier
from tasks.runtime.servers import Server
from tasks.store.results import latest_night

WORKER = "worker"
NIGHT_TAKES_AT_MOST = timedelta(hours=2)
_ROUND_SECONDS = 60
_TO_RECORD_AN_END_SECONDS = 5
_DEPLOYMENT = "nightly/nightly"
_UNFINISHED = FlowRunFilter.model_validate(
    {"state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING", "CANCELLING"]}}}
)

logger = logging.getLogger(__name__)


class Watch:
    """Made before the deployments are registered, to learn whether nights were due before."""

    def __init__(self, workspace: Workspace, operations: OperationsSettings) -> None:
        self._workspace = workspace
        self._schedule = CronSchedule(cron=operations.plain_cron, timezone=operations.timezone)
        self._notifier = Notifier(workspace)
        self._started = datetime.now(UTC)
        self._checked_until: datetime | None = None
        self._schedule_before = self._schedule
        with get_client(sync_client=True) as client, suppress(ObjectNotFound):
            nightly = client.read_deployment_by_name(_DEPLOYMENT)
            self._checked_until = nightly.created
            for one in nightly.schedules:  # The settings may have changed since.
                if isinstance(one.schedule, RegisteredCron):
                    self._schedule_before = CronSchedule(**one.schedule.model_dump())
                    self._checked_until = one.created

    def take_over(self) -> None:
        """Before the worker starts: closes what was left, and makes up for missed nights once.

        A night that fell due while `serve` was starting is not missed: the worker takes it.
        """
        now = self._started
        close_dead_runs(self._workspace)
        with get_client(sync_client=True) as client:
            overdue = False
            for run in flow_runs(_UNFINISHED):
                if state := self._ending(run, now):
                    overdue |= state.name == "Missed"
                    with suppress(ObjectNotFound):
                        was_running = run.state and run.state.is_running()
                        if was_running and state.is_crashed():  # It left no marker.
                            flow = client.read_flow(run.flow_id).name
                            tell_of_kill(self._workspace, flow, run.id)
                        client.set_flow_run_state(run.id, state, force=True)
            nightly = client.read_deployment_by_name(_DEPLOYMENT)
            advice = "One run starts now to make up for it."
            if self._report_missed(self._schedule_before, now, advice) or overdue:
                client.create_flow_run_from_deployment(
                    nightly.id, parameters={"expect_fresh": True}
                )
        if nightly.paused or not all(schedule.active for schedule in nightly.schedules):
            logger.warning(
                "Warning: the nightly schedule is paused. Turn it on in Prefect, under Deployments."
            )
        self._notifier.deliver()

    def keep(self, servers: Sequence[Server]) -> None:
        """Until one of the processes ends."""
        for second in itertools.count(1):
            time.sleep(1)
            try:
                for server in servers:
                    server.check()
            except AlmanacError as error:
                message = f"{error}\nNo night runs until it is started again."
                self._notifier.alert("serve has stopped", message)
                if server.name != WORKER:  # Its runs end with it.
                    self._let_runs_end()
                raise
            if second % _ROUND_SECONDS == 0:
                try:
                    self.look_round(datetime.now(UTC))
                except Exception as error:  # noqa: BLE001  The schedule must outlive its watch.
                    logger.warning("Warning: the check for missed nights failed: %r", error)

    def look_round(self, now: datetime) -> None:
        self._notifier.refresh()
        advice = "Look in Prefect for a run that failed or is stuck, or for a paused schedule."
        self._report_missed(self._schedule, now - NIGHT_TAKES_AT_MOST, advice)
        close_dead_runs(self._workspace)
        self._notifier.deliver()

    def sign_off(self) -> None:
        """Once the worker has stopped: tells of the runs that it cut short."""
        try:
            close_dead_runs(self._workspace)
        except Exception as error:  # noqa: BLE001  Prefect may be the process that died.
            logger.warning("Warning: the next start closes the run that was cut short: %r", error)
        self._notifier.deliver()

    def _let_runs_end(self) -> None:
        """A night needs neither server to publish, so the death of one should not cost it."""
        if runs := under_way(self._workspace):
            logger.warning("A server has stopped. The run under way ends first.")
            deadline = datetime.now(UTC) + NIGHT_TAKES_AT_MOST
            while runs & under_way(self._workspace) and datetime.now(UTC) < deadline:
                time.sleep(1)
            time.sleep(_TO_RECORD_AN_END_SECONDS)

    def _ending(self, run: FlowRun, now: datetime) -> State | None:
        """The state to close an unfinished run with, if it must not go on."""
        if not (run.state and run.state.is_scheduled()):
            if is_alive(self._workspace, run.id):
                return None
            if flag_if_published(self._workspace, run.id):
                return Completed(message="It was published while Prefect's server was down.")
            return Crashed(message=KILLED)
        if run.auto_scheduled and run.expected_start_time and run.expected_start_time <= now:
            return Crashed(name="Missed", message="`almanac serve` was not running at the time.")
        folder = run.parameters.get("workspace")
        if folder and Workspace.at(folder) != self._workspace:
            return Cancelled(message=f"It is for {folder}, and this is {self._workspace.root}.")
        return None

    def _report_missed(self, schedule: CronSchedule, until: datetime, advice: str) -> bool:
        """Alerts, once, if a scheduled time has passed and no night was published after it."""
        since = self._checked_until = self._checked_until or until
        if night := latest_night(self._workspace):
            since = max(since, datetime.fromisoformat(night.manifest["published_at"]))
        missed = asyncio.run(schedule.get_dates(start=since, end=until)) if since < until else []
        if missed:
            later = f", nor for {plural(len(missed) - 1, 'later time')}" if len(missed) > 1 else ""
            message = f"No run was published for {missed[0]:%Y-%m-%d %H:%M %Z}{later}. {advice}"
            logger.warning("Warning: %s", message)
            self._notifier.alert("a night was missed", message)
        self._checked_until = max(self._checked_until, until)
        return bool(missed)
