"""The two supervisors' forms: their item codes, and the table that a filing is read into."""

import re
from functools import cache
from typing import Literal

import polars as pl

from schemas.call_report import CallReportItems
from schemas.settings import Settings
from tasks.inputs import DATA
from tasks.store.config import read_model

Form = Literal["ffiec", "ncua"]

BUILT_IN_ITEMS = {"ffiec": DATA / "call_report.yaml", "ncua": DATA / "credit_union_report.yaml"}
ID_NAMES = {"ffiec": "RSSD id", "ncua": "charter number"}
KEY = ["institution", "as_of"]
FILED = pl.Schema(
    {"institution": pl.String(), "as_of": pl.Date()}
    | dict.fromkeys(["name", "file", "fault"], pl.String())
    | {"line": pl.Int64()}
)
"""The columns that a row of filed items has besides its items. `fault` is why it is unreadable."""
NO_AMOUNT = r"(?i)^(|CONF|N/?[AR])$"
"""An item that is left empty, confidential or not applicable."""

_CODE = re.compile(r"\b(R[A-Z]{3}[A-Z\d]{4}|ACCT_[A-Z\d]+)(?:_mean)?\b")
_FILED_AS = {"RCFD": ("RCFD", "RCON"), "RCFA": ("RCFA", "RCOA", "RCFD", "RCON")}


def form_items(form: Form, settings: Settings) -> CallReportItems:
    """The built-in item codes, or the user's copy if it is of this form."""
    if path := settings.book.call_report_items:
        own = read_model(path, CallReportItems)
        if own.assets.startswith("ACCT_") == (form == "ncua"):
            return own
    return _built_in(form)


@cache
def _built_in(form: Form) -> CallReportItems:
    return read_model(BUILT_IN_ITEMS[form], CallReportItems)


def codes_in(text: str) -> list[str]:
    return list(dict.fromkeys(_CODE.findall(text)))


def filed_as(code: str) -> list[str]:
    """A consolidated item, and then the domestic one that the smaller forms have in its place."""
    return [prefix + code[4:] for prefix in _FILED_AS.get(code[:4], (code[:4],))]


def wanted_codes(items: CallReportItems) -> set[str]:
    return {name for code in codes_in(items.model_dump_json()) for name in filed_as(code)}


def institution_id(text: str) -> str:
    """As the bulk files write it: without padding."""
    return text.strip().lstrip("0") or "0"
