import io
from collections.abc import Callable, Iterator

import pytest
from playwright.sync_api import expect

import bicoh
from tests.support.service import serve
from tests.web.signals import FS, coupled, table
from tests.web.tab import Tab

KEY = "first-key-of-the-web-tests"
OTHER_KEY = "second-key-of-the-web-tests"


@pytest.fixture(scope="module")
def locked_url(chromium: str, tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    folder = tmp_path_factory.mktemp("locked")
    with serve(folder, api_keys=f"{KEY},{OTHER_KEY}", worker_processes=1) as service:
        yield service.url


def enter_key(tab: Tab, key: str) -> None:
    tab["key"].fill(key)
    tab["key"].press("Enter")


def test_key_is_asked_for_used_everywhere_and_shown_nowhere(
    new_tab: Callable[..., Tab], locked_url: str
) -> None:
    tab, addresses = new_tab(locked_url), []
    tab.page.on("request", lambda request: addresses.append(request.url))
    expect(tab["key-error"]).to_contain_text("needs an API key")
    expect(tab["key"]).to_be_focused()
    enter_key(tab, "wrong")
    expect(tab["key-error"]).to_contain_text("does not accept")
    tab.choose_file("x.csv", table({"x": coupled(192, 64)}))
    expect(tab["file-error"]).to_contain_text("waiting for the API key")
    enter_key(tab, KEY)
    expect(tab["source-name"]).to_have_text("x.csv")
    tab["nperseg"].fill("32")
    tab.submit()

    tab.page.reload()
    tab.wait_for_result()
    expect(tab["bin-error"]).to_be_hidden()
    with tab.page.expect_download() as download:
        tab.page.get_by_role("button", name="NumPy").click()
    assert bicoh.load(io.BytesIO(download.value.path().read_bytes())).parameters.fs == FS
    assert '-H "Authorization: Bearer $BICOH_API_KEY"' in tab.text("curl")
    assert KEY not in " ".join([tab.page.content(), tab.page.url, *addresses])
    assert tab.page.evaluate("localStorage.length") == 0

    tab["key-toggle"].click()
    enter_key(tab, OTHER_KEY)
    expect(tab["job-error"]).to_contain_text("no job")
    expect(tab["job"]).to_be_hidden()
    expect(tab["recent-note"]).to_have_text("None yet.")


def test_key_stays_on_the_device_until_it_is_forgotten(
    new_tab: Callable[..., Tab], locked_url: str
) -> None:
    tab = new_tab(locked_url)
    tab["key-remember"].check()
    enter_key(tab, OTHER_KEY)
    later = Tab(tab.page.context.new_page(), locked_url)
    expect(later["recent-note"]).to_have_text("None yet.")
    later["key-toggle"].click()
    later["key-forget"].click()
    expect(later["key-error"]).to_contain_text("needs an API key")
    assert later.page.evaluate("localStorage.length + sessionStorage.length") == 0
