"""Schedule, notifications, retention and scale-out."""

import re
import zoneinfo
from datetime import datetime
from typing import Annotated

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field, field_validator

from almanac.settings.base import Strict

Days = Annotated[int, Field(ge=1, le=36_500)]

_PLAIN = r"(?:[\d*/,-]|[A-Z]{3})+"
_RUNNABLE_CRON = re.compile(
    rf"{_PLAIN} {_PLAIN} (?:{_PLAIN}|[\dL,]+) {_PLAIN} (?:{_PLAIN}|\w+#\d(?:,\w+#\d)*)"
)
"""CronSim also reads seconds, `LW` and `5L`, which Prefect misreads or refuses."""


def _block_name(name: str) -> str:
    if not re.fullmatch("[a-z0-9-]+/[a-z0-9-]+", name):
        raise ValueError("Give the block's type and name, such as custom-webhook/treasury")
    return name


BlockName = Annotated[str, AfterValidator(_block_name)]


class Retention(Strict):
    """For how many days `almanac prune` keeps each part; null is for ever. Month ends stay."""

    results_days: Days | None = 90
    """Published runs and their reports."""
    snapshots_days: Days | None = 90
    """Snapshots of positions in the warehouse."""
    inbox_days: Days | None = None
    """Files in the inbox that have been loaded."""
    history_days: Days | None = 90
    """Runs in Prefect and in MLflow."""


class OperationsSettings(Strict):
    """When the nightly flow runs, who hears of trouble, and where the work is done."""

    cron: str = "0 2 * * *"
    """When `almanac serve` starts the nightly flow: minute, hour, day, month, weekday."""
    timezone: str = "UTC"
    """The time zone of `cron`, such as Europe/Prague."""
    notify: tuple[BlockName, ...] = ()
    """Prefect notification blocks, as type/name, that hear of failures and breaches."""
    heartbeat: BlockName | None = None
    """A notification block that hears of each good night, for a monitor that expects it."""
    retention: Retention = Retention()
    dask_scheduler: str | None = None
    """The address of a Dask scheduler whose workers project the book. Needs the `dask` extra."""
    dask_partition_rows: int = Field(default=250_000, ge=1)
    """The most contracts sent to a Dask worker at a time."""

    @property
    def plain_cron(self) -> str:
        """`cron` with its ranges and steps written out, as Prefect reads some in its own way."""
        read = CronSim(self.cron, datetime.min)
        values: list[set] = [read.minutes, read.hours, read.days, read.months, read.weekdays]
        return " ".join(
            ",".join(map(str, sorted(numbers))) if re.search("[-/]", field) else field
            for field, numbers in zip(self.cron.split(), values, strict=True)
        )

    @field_validator("cron")
    @classmethod
    def _valid_cron(cls, cron: str) -> str:
        fault = ""
        try:
            if _RUNNABLE_CRON.fullmatch(" ".join(cron.upper().split())):
                CronSim(cron, datetime.min)
                return cron
        except CronSimError as error:
            fault = f"{error}. "
        raise ValueError(
            f'{fault}Give five fields, such as "0 2 * * *" for 02:00 each day, or "0 2 L * *" for '
            "the last day of each month"
        )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        name = re.sub("^(posix|right)/", "", name)  # Prefect knows a zone only by its plain name.
        if name != "UTC" and name not in zoneinfo.available_timezones():
            raise ValueError("Name a time zone such as UTC or Europe/Prague")
        return name
