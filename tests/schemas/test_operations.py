"""A schedule that passes the check is one that Prefect runs, at the times that cron would."""

from datetime import UTC, datetime
from itertools import islice

import pytest
from cronsim import CronSim
from prefect.server.schemas.schedules import CronSchedule
from pydantic import ValidationError

from schemas.settings.operations import OperationsSettings

START = datetime(2025, 1, 1, 0, 0, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    "cron",
    [
        *("0 2 * * *", "30 1 * * mon-fri", "0 2 * * 1-7", "5/15 */6 * * *", "0 2 1,L * *"),
        *("0 2 * * MON#2", "0 2 1-7 JAN/3 5", " 0  2 * * 7"),
        *("5-5 2 * * *", "0 2 * 12/2 *", "0 2 * * 1/2", "0 2 * * 0-0"),  # Prefect's own way.
    ],
)
def test_prefect_fires_when_cron_would(cron):
    schedule = CronSchedule(cron=OperationsSettings(cron=cron).plain_cron, timezone="UTC")
    fired = list(schedule._get_dates_generator(n=20, start=START))
    assert fired == list(islice(CronSim(cron, START), 20))


@pytest.mark.parametrize(
    "cron",
    ["0 0 2 * * *", "0 2 LW * *", "0 2 * * 5L", "0 2 * * FRIL", "0 2 * * 1#2,5", "0 2 30 2 *"],
)
def test_what_prefect_would_misread_or_refuse_is_refused(cron):
    with pytest.raises(ValidationError, match="five fields"):
        OperationsSettings(cron=cron)


def test_prefect_takes_a_zone_that_is_named_by_its_system_folder():
    zone = OperationsSettings(timezone="posix/Europe/Prague").timezone
    assert CronSchedule(cron="0 2 * * *", timezone=zone).timezone == "Europe/Prague"
