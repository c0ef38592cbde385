"""What a figure rests on, and what should make a reader doubt it."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Assumption:
    """A default or a setting that stood in for something the data does not say."""

    name: str
    value: str
    """As a reader wants it, with its unit: "8% of assets"."""
    reason: str
    setting: str = ""
    """The dotted key in almanac.yaml that changes it."""


@dataclass(frozen=True)
class Finding:
    """A row of `data_quality`. It goes to MLflow, so the message names no account."""

    check: str
    severity: Literal["info", "warning"]
    message: str
    count: int | None = None


@dataclass(frozen=True, kw_only=True)
class Notes:
    """Gathers the assumptions and findings of a calculation as it goes."""

    assumptions: list[Assumption] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def assume(self, name: str, value: str, reason: str, setting: str = "") -> None:
        self.assumptions.append(Assumption(name, value, reason, setting))

    def warn(self, check: str, message: str, count: int | None = None) -> None:
        self.findings.append(Finding(check, "warning", message, count))

    def inform(self, check: str, message: str, count: int | None = None) -> None:
        self.findings.append(Finding(check, "info", message, count))
