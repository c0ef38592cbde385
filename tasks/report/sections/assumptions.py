"""What stood in for missing data, and what an auditor needs to repeat the run."""

from pathlib import Path

import polars as pl

from almanac import formatting as fmt
from schemas.sections import Block
from tasks.report.cautions import assumption_title
from tasks.store.results import Results

_MOST_FILES = 20
_GROUPS = {
    "The balance sheet": ("ingest", "book", "history"),
    "Curves and behaviour": ("deposits", "basis", "rate_risk"),
    "Liquidity and stress": ("liquidity", "stress"),
}


def build(results: Results) -> list[Block]:
    group_of = {stage: title for title, stages in _GROUPS.items() for stage in stages}
    assumed = results.read("assumptions")
    groups = assumed.with_columns(group=pl.col("stage").replace_strict(group_of, default="Models"))
    blocks = [
        _assumptions(rows["group"][0], rows)
        for rows in groups.partition_by("group", maintain_order=True)
    ] or [Block("Assumptions", "No default stood in for missing data.")]
    return [*blocks, _audit(results)]


def _assumptions(title: str, rows: pl.DataFrame) -> Block:
    """A reason that several rows in a row share is given once."""
    sentence = f"{fmt.plural(rows.height, 'assumption')}, with the setting that changes each."
    repeated = pl.col("reason") == pl.col("reason").shift()
    table = rows.select(
        pl.Series("assumption", map(assumption_title, rows["name"]), pl.String),
        "value",
        pl.when(repeated).then(pl.lit("As above")).otherwise("reason").alias("reason"),
        "setting",
    )
    return Block(title, sentence, table=table)


def _audit(results: Results) -> Block:
    files = list(results.inputs.items())
    rows = [
        ("Run", results.run_id),
        ("Replaces run", results.manifest["supersedes"]),
        ("Code version", results.code_version),
        *((f"SHA-256 of {Path(file).name}", digest) for file, digest in files[-_MOST_FILES:]),
    ]
    sentence = (
        f"This run read {fmt.plural(len(files), 'input')}. "
        "The same inputs, settings and code give the same figures."
    )
    if len(files) > _MOST_FILES:
        sentence += f" The table has the last {_MOST_FILES}, and the Excel pack all of them."
    table = pl.DataFrame(rows, schema=["item", "value"], orient="row").drop_nulls()
    return Block("Audit trail", sentence, table=table)
