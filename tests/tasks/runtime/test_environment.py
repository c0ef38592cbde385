"""What the machine and the shell set for other programs does not break Almanac, nor it them."""

import os
import subprocess
import sys
import urllib.request

import pytest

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


def test_the_kernel_compiles_where_no_folder_can_hold_its_cache(tmp_path):
    """Root can write anywhere, so files stand where Numba would make its folders."""
    (tmp_path / "double.py").write_text(
        "from almanac.cashflows.compiled import compiled\n\n"
        "@compiled\ndef double(x):\n    return 2 * x\n"
    )
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    done = python(
        f"import sys; sys.path.append({str(tmp_path)!r}); import double; print(double.double(21))",
        **dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked)),
    )
    assert done.stdout == "42\n", done.stderr
