"""What a run's rule set shows, and what it calls things."""

from dataclasses import dataclass

import polars as pl

from almanac import formatting as fmt
from tasks.store.results import Results

_BASEL_TESTS = "basel_tests"
BASES = {"forward": "rates follow the forward curve", "unchanged": "rates stay as they are"}


@dataclass(frozen=True)
class RuleSet:
    name: str = ""
    source: str = ""
    chosen_by: str = "default"
    base: str = "forward"
    sections: tuple[str, ...] = (_BASEL_TESTS,)
    institution: str | None = None


def rules_of(results: Results) -> RuleSet:
    """A run that measured no bank has the default."""
    table = results.table("rule_set")
    if table is None:
        return RuleSet()
    row = table.drop("rules").row(0, named=True)
    return RuleSet(sections=tuple(row.pop("sections").split()), **row)


def bank_name(results: Results) -> str:
    """The name that is set, else that on the filing, else the folder's."""
    return results.settings.bank or rules_of(results).institution or results.bank


def shows_basel(results: Results, *figures: str) -> bool:
    """Whether Basel's tests apply, or the bank asks for them by a limit on one of these."""
    asked = any(name in results.settings.limits for name in figures)
    return asked or _BASEL_TESTS in rules_of(results).sections


def hidden_tables(results: Results) -> set[str]:
    """Those of another country's supervisor, which a pack leaves out."""
    is_wanted = shows_basel(results) or results.headline("rbi_breaches") is not None
    return set() if is_wanted else {"rbi_statement"}


def scenario_names(results: Results) -> dict[str, str]:
    """Each scenario of rates as a sentence names it, with its size."""
    table = results.table("rate_scenarios")
    rows = [] if table is None else table.remove(kind="base")["scenario", "size"].rows()
    return {name: fmt.scenario(name, size) for name, size in rows}


def named(results: Results, scenario: str) -> str:
    return scenario_names(results).get(scenario, fmt.words(scenario))


def word_for(results: Results, headline: str) -> str:
    """A headline's label, for use inside a sentence."""
    label = results.headlines.filter(pl.col("name") == headline)["label"][0]
    return fmt.small(label.removesuffix(" (indicative)"))
