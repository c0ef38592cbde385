import re
from pathlib import Path

import pytest

from schemas.workspace import Workspace
from tasks.store.results import find_run
from tests.support.banks import write_settings
from tests.support.report import CONTRACTS, curve, positions, published

pytestmark = pytest.mark.xdist_group("published")

FAULTS = Path(__file__).with_name("faults.js").read_text()
VIEWS = {"desktop": (1280, "screen"), "phone": (375, "screen"), "paper": (695, "print")}


@pytest.fixture(scope="module")
def svb_results(cli, shared, tmp_path_factory):
    write_settings(folder := tmp_path_factory.mktemp("svb"))
    files = ("call-reports", "rates/us_treasury_par_1990-2024.csv")
    done = cli("run", *(shared / "data" / name for name in files), "-w", folder)
    assert done.exit_code == 0, done.stderr
    return find_run(Workspace(folder))


@pytest.fixture(scope="module")
def awkward_results(tmp_path_factory):
    """A second run, so that it has changes and trends, of products with awkward names."""
    folder = tmp_path_factory.mktemp("awkward")
    names = ("<script>alert(1)</script>", "<img src=x onerror=alert(1)>", "=1+1", "Very" * 20)
    odd = [f"X{i},asset,{name},9e4,EUR,3,2030-12-31,bullet,12" for i, name in enumerate(names)]
    published(folder, {"positions": positions(*CONTRACTS), "curve": curve(3)})
    odd += [f"Y{i},liability,{name} savings,9e4,EUR,1,,," for i, name in enumerate(names)]
    own = {f"own {name}": {"parallel_bp": 50 * i} for i, name in enumerate(names, 1)}
    return published(
        folder,
        {"positions": positions(*CONTRACTS, *odd), "curve": curve(4)},
        board=True,
        bank=names[0],
        rate_risk={"rules": "ncua", "scenarios": own},
        scenario_limits={name: {"market_value_loss_pct": 9} for name in own},
        funding={"instruments": {name: {"kind": "raise", "capacity": 1e4} for name in names}},
    )


def pages_of(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))


@pytest.mark.parametrize(
    "bank",
    [
        "sample_results",
        "awkward_results",
        pytest.param("czech_results", marks=pytest.mark.realdata),
        pytest.param("svb_results", marks=pytest.mark.realdata),
    ],
)
def test_the_report_is_clean_on_desktop_phone_and_paper(browser, request, bank):
    address = request.getfixturevalue(bank).report.as_uri()
    with browser.new_context(offline=True) as context:
        page, events = context.new_page(), []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: events.append(str(what)))
        page.on("request", lambda asked: events.append(asked.url))
        page.goto(address)

        assert page.locator("figure").count() >= 8
        assert page.locator(".missing.bad").count() == 0
        for view, (width, media) in VIEWS.items():
            page.set_viewport_size({"width": width, "height": 900})
            page.emulate_media(media=media)
            assert page.evaluate(FAULTS) == [], view
        assert pages_of(page) <= 30
        page.add_style_tag(content="#detail, #detail ~ *, footer { display: none }")
        assert 3 <= pages_of(page) <= 6
        assert not re.search("max-min|α|MASE", page.inner_text("main"))
        assert events == [address]


def test_the_first_screen_fits_a_laptop(page, sample_results):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(sample_results.report.as_uri())
    panels = page.locator(".panels").bounding_box()
    assert panels["y"] + panels["height"] <= 800


def test_the_checks_see_each_kind_of_fault(page):
    page.set_content(
        '<p>0.30000000000000004</p><figure aria-label="Chart"><svg width="50" height="50">'
        '<text x="30" y="20">Too long a label</text></svg></figure>'
    )
    assert page.evaluate(FAULTS) == [
        "Chart: clipped Too long a label",
        "Chart: empty",
        "Raw value: 0.30000000000000004",
    ]
