"""What the machine and the shell set for other programs does not break Almanac, nor it them."""

import os
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

import almanac
from tasks.runtime.environment import keep_private

PROXY = "http://127.0.0.1:3128"


@pytest.fixture
def environment(monkeypatch):
    own = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
    monkeypatch.setattr(os, "environ", own)
    return own


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )


def test_a_system_proxy_stays_on_for_all_but_loopback(environment, monkeypatch):
    def as_on_windows_and_macos():
        return urllib.request.getproxies_environment() or {"https": PROXY}

    monkeypatch.setattr(urllib.request, "getproxies", as_on_windows_and_macos)
    keep_private()
    assert urllib.request.getproxies() == {"https": PROXY, "no": "127.0.0.1"}


def test_the_shells_own_exceptions_are_kept(environment):
    environment.update(http_proxy=PROXY, NO_PROXY="localhost")
    keep_private()
    keep_private()
    assert urllib.request.getproxies() == {"http": PROXY, "no": "localhost,127.0.0.1"}


def test_panderas_variables_do_not_turn_off_validation():
    done = python(
        "import flows; from schemas.tables import checked\n"
        "checked(stages=[('book', 'done', '')] * 2)",
        PANDERA_VALIDATION_DEPTH="SCHEMA_ONLY",
        PANDERA_VALIDATION_ENABLED="False",
    )
    assert "not unique" in done.stderr


def test_an_install_works_where_no_folder_can_hold_numbas_cache(tmp_path):
    """Root can write anywhere, so files stand where Numba would make its folders."""
    caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(almanac.__file__).parent, tmp_path / "almanac", ignore=caches)
    (tmp_path / "double.py").write_text(
        "import almanac.behaviour.prepayment, almanac.measures.projection\n"
        "from almanac.cashflows.compiled import compiled\n\n"
        "@compiled\ndef double(x):\n    return 2 * x\n"
    )
    for folder in {path.parent for path in tmp_path.rglob("*.py")}:
        (folder / "__pycache__").touch()
    done = python(
        f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import double, almanac;"
        "print(double.double(21), almanac.__file__)",
        **dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), f"{tmp_path}/__pycache__"),
    )
    assert done.stdout.startswith(f"42 {tmp_path}"), done.stderr
