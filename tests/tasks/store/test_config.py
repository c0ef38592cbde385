import pytest

from almanac.errors import InputError
from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.store.config import load_settings, notification_blocks
from tasks.store.settings_reference import commented_settings, settings_table


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "almanac.yaml").write_text(text, encoding=encoding)
    return load_settings(Workspace(tmp_path))


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("products.loan.rate_pct: 6\n", r"write products: \{loan: \{rate_pct: \.\.\.\}\}"),
        ("bank: A\noperations:\n  crn: x\n", 'line 3, "operations.crn": .* Did you mean "cron"'),
        ("bank: A\ncron: x\n", "line 2.*belongs under another key"),
        ("operations:\n  dask_partition_rows: many\n", "line 2.*found 'many'.*integer"),
        ("operations:\n  cron: 0 25 * * *\n", "line 2.*five fields"),
        ("operations:\n  cron: 0 0 2 * * *\n", "line 2.*five fields"),
        ("operations:\n  cron: 0 2 LW * *\n", "line 2.*five fields"),
        ("bank: A\nproducts: &all\n  loan: *all\n", "line 2.*alias"),
        pytest.param(f"bank: {'[' * 2000}{']' * 2000}", "nest too deeply", id="deep"),
        ("operations:\n  timezone: Prague\n", "line 2.*Europe/Prague"),
        ("operations:\n  notify: custom-webhook/alco\n", "line 2.*Expected a list"),
        ("bank: A\ncurrency: EUR\nbank: B\n", 'line 3: "bank" is already set on line 1'),
        ("bank: A\n currency: EUR\n", "(?s)line 2.*indentation"),
        ("- bank\n", "Expected keys and values"),
    ],
)
def test_a_mistake_is_told_with_its_line_and_remedy(tmp_path, text, told):
    with pytest.raises(InputError, match=told):
        load(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_saved_by_windows_editors_are_read(tmp_path, encoding):
    assert load(tmp_path, "bank: Spořitelna\n", encoding).bank == "Spořitelna"


def test_a_section_with_all_keys_commented_out_means_its_defaults(tmp_path):
    assert load(tmp_path, "operations:\n  # cron: x\n").operations == Settings().operations


def test_a_mistake_elsewhere_does_not_hide_whom_to_notify(tmp_path):
    (tmp_path / "almanac.yaml").write_text("bnk: A\noperations: {notify: [slack-webhook/ops]}")
    assert notification_blocks(Workspace(tmp_path)) == ("slack-webhook/ops",)


def test_the_commented_settings_show_the_true_defaults(tmp_path):
    assert load(tmp_path, commented_settings()) == Settings()
    sections = commented_settings().split("\n\n")[1:]
    plain = [part for part in sections if "<name>" not in part and "#   -\n" not in part]
    uncommented = "\n".join(line[2:] for part in plain for line in part.splitlines())
    assert "operations:" in uncommented
    assert load(tmp_path, uncommented).model_dump() == Settings().model_dump()


def test_every_setting_is_explained_and_shown_with_its_value(tmp_path):
    table = settings_table(load(tmp_path, "products: {mortgage: {prepayment_pct: 7}}\nbank: A"))
    assert table.filter(meaning="")["key"].to_list() == []
    assert dict(table.filter(table["value"] != "").select("key", "value").rows()) == {
        "bank": '"A"',
        "products.mortgage.prepayment_pct": "7.0",
    }
