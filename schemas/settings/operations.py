"""Schedule, notifications and scale-out."""

import zoneinfo
from datetime import datetime
from typing import Annotated

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from almanac.settings.base import Strict


class OperationsSettings(Strict):
    """When the nightly flow runs, who hears of trouble, and where the work is done."""

    cron: str = "0 2 * * *"
    """When `almanac serve` starts the nightly flow: minute, hour, day, month, weekday."""
    timezone: str = "UTC"
    """The time zone of `cron`, such as Europe/Prague."""
    notify: tuple[Annotated[str, Field(pattern=r"^[a-z0-9-]+/[a-z0-9-]+$")], ...] = ()
    """Prefect notification blocks, as type/name, that hear of failures and breaches."""
    dask_scheduler: str | None = None
    """The address of a Dask scheduler whose workers project the book. Needs the `dask` extra."""
    dask_partition_rows: int = Field(default=250_000, ge=1)
    """The most contracts sent to a Dask worker at a time."""

    @field_validator("cron")
    @classmethod
    def _valid_cron(cls, cron: str) -> str:
        try:
            CronSim(cron, datetime.min)
        except CronSimError:
            raise ValueError('Give five fields, such as "0 2 * * *" for 02:00 each day') from None
        return cron

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("Name a time zone such as UTC or Europe/Prague") from None
        return name
