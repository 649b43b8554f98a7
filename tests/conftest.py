import os
import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings

from cpdp.cli import main
from cpdp.study.running.tools import NO_TELEMETRY
from cpdp.support.collector import collect_seldom
from tests.samples import ROOT

NO_SHARED = "the public layouts are not in ../shared"

SLOW_FIXTURES = {"server", "shared", "page", "site"}
SLOW_FILES = {
    "test_anytime.py",
    "test_nests.py",
    "test_models.py",
    "test_optimum.py",
    "test_rooted.py",
    "test_tutorials.py",
}

# A job in the background ignores Ctrl-C, and so would the commands that tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)
collect_seldom()
os.environ.update(NO_TELEMETRY)
os.environ.pop("PREFECT_API_URL", None)
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames) or item.path.name in SLOW_FILES:
            item.add_marker("slow")


def pytest_terminal_summary(terminalreporter):
    skips = [
        report for report in terminalreporter.stats.get("skipped", ()) if NO_SHARED in str(report.longrepr)
    ]
    if skips:
        terminalreporter.write_line(
            f"{len(skips)} test(s) did not run, as {NO_SHARED}", yellow=True, bold=True
        )


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "layouts").is_dir():
        pytest.skip(NO_SHARED)
    return folder


@pytest.fixture
def cli(capsys):
    """Runs the command in this process: its exit code, output and errors."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def page():
    """A headless Chromium page. It fails the test on any script error."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not on the path")
    # Only loopback resolves, so neither the browser nor a page can reach anything else.
    offline = ["--disable-quic", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        browser, errors = playwright.chromium.launch(executable_path=program, args=offline), []
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        page.on("pageerror", lambda error: errors.append(error) if page.url.startswith("file:") else None)
        yield page
        browser.close()
    assert not errors
