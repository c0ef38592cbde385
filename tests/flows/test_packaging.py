import subprocess
import sys
import zipfile
from pathlib import Path

from tests.support.banks import own_environment

ROOT = Path(__file__).resolve().parents[2]


def test_the_wheel_holds_every_source_file_and_the_deployments(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    (wheel,) = tmp_path.glob("almanac_alm-*.whl")
    sources = {
        path.relative_to(ROOT).as_posix()
        for package in ("almanac", "flows", "schemas", "sql", "tasks")
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert packed == sources | {"flows/prefect.yaml"}
    assert {Path(name).suffix for name in packed if name.startswith("sql/")} == {".sql"}


def test_help_and_show_import_nothing_heavy():
    code = "import sys, flows.cli, tasks.store.browse, tasks.store.export; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, env=own_environment())
    assert set(loaded.split()).isdisjoint(
        {"prefect", "mlflow", "pydantic", "pandera", "matplotlib"}
    )
