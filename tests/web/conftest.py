import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack

import pytest
from playwright.sync_api import Browser, sync_playwright

from tests.web.tab import Tab, open_tab

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_NO_TRAFFIC_OF_ITS_OWN = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
)


@pytest.fixture(scope="session")
def chromium() -> str:
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else _NAMES
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    reason = f"no Chromium found as {', '.join(names)}; install it, or set CHROMIUM to its path"
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


# Not for the session: while Playwright runs, no other test could start an event loop.
@pytest.fixture(scope="package")
def browser(chromium: str) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", *_NO_TRAFFIC_OF_ITS_OWN]
        with playwright.chromium.launch(executable_path=chromium, args=flags) as running:
            yield running


@pytest.fixture
def new_tab(browser: Browser) -> Iterator[Callable[..., Tab]]:
    with ExitStack() as stack:
        yield lambda url, **options: stack.enter_context(open_tab(browser, url, **options))


# One tab serves most tests: a new one spends seconds on compiling the plotting library.
@pytest.fixture(scope="package")
def shared_tab(browser: Browser, service_url: str) -> Iterator[Tab]:
    with open_tab(browser, service_url) as tab:
        yield tab


@pytest.fixture
def viewer(shared_tab: Tab) -> Iterator[Tab]:
    """The page with no job on it but with the last test's form, for tests that only open jobs."""
    yield shared_tab
    shared_tab.reset_view()
    shared_tab.check_faults()


@pytest.fixture
def tab(viewer: Tab) -> Tab:
    """The page with its options at their defaults. Loading it anew would take seconds."""
    viewer.reset_form()
    return viewer
