"""Several files, or each channel, in one table."""

import numpy as np
from playwright.sync_api import expect

from tests.support.client import Client, npy
from tests.web.signals import FS, noise, table
from tests.web.tab import Tab

COUPLED = np.random.default_rng(1).normal(size=2000) ** 2
NOISE = np.random.default_rng(0).normal(size=(11, COUPLED.size))


def run_batch(tab: Tab) -> None:
    tab["fs"].fill("2000")
    tab["nperseg"].fill("32")
    tab["run"].click()
    expect(tab["batch"]).to_have_attribute("data-status", "successful")


def column(tab: Tab, title: str) -> list[str]:
    place = tab["batch-columns"].locator("th").all_text_contents().index(title)
    return tab["batch-rows"].locator(f"td:nth-child({place + 1})").all_text_contents()


def test_each_channel_gives_a_sortable_table_whose_rows_open_their_maps(tab: Tab) -> None:
    tab.choose_file("array.npy", npy(np.vstack([NOISE[:3], COUPLED, NOISE[3:], np.ones(2000)])))
    tab["each-channel"].check()
    run_batch(tab)
    assert tab.text("batch-status").startswith("13 rows: 1 coupled, 11 none, 1 failed. The verd")
    expect(tab["batch-rows"].locator("tr").last).to_contain_text("is constant")
    heading = tab["batch-columns"].get_by_role("button")
    for _ in range(2):
        heading.get_by_text("channel").click()
    assert column(tab, "channel") == [str(n) for n in reversed(range(13))]
    heading.get_by_text("p_batch").press("Enter")
    expect(heading.get_by_text("p_batch")).to_be_focused()
    assert column(tab, "verdict") == ["coupled", *["none"] * 11, "failed"]

    tab["batch-rows"].get_by_text("coupled").click()
    tab.wait_for_result()
    expect(tab["job-facts"]).to_contain_text("of '3' at")
    expect(tab["batch-rows"].locator("[aria-current]")).to_have_text("4")
    expect(tab["each-channel"]).to_be_checked()
    with tab.page.expect_download() as saving:
        tab["batch-downloads"].get_by_text("CSV").click()
    assert len(saving.value.path().read_text().splitlines()) == 14

    tab.page.go_back()
    expect(tab["job"]).to_be_hidden()
    tab.page.reload()
    expect(tab["batch-rows"].locator("tr")).to_have_count(13)
    expect(tab["recent-jobs"].locator("[aria-current]")).to_contain_text("Batch of array.npy")


def test_typed_rate_goes_only_to_the_files_that_have_none(tab: Tab, client: Client) -> None:
    files = {"own.csv": table({"x": noise()}), "bare.npy": npy(NOISE[0])}
    chosen = [{"name": n, "mimeType": "text/plain", "buffer": c} for n, c in files.items()]
    tab["file"].set_input_files(chosen)
    expect(tab["fs-hint"]).to_have_text("Only for bare.npy. The other files keep their own rates.")
    run_batch(tab)
    batch = tab.page.url.rpartition("=")[2]
    rows = client.get(f"/v1/batches/{batch}/table.json").json()["rows"]
    assert [row["fs"] for row in rows] == [FS, 2000]


def test_several_files_make_a_row_each_and_a_bad_one_is_named(tab: Tab) -> None:
    files = {"<i>a.npy": npy(NOISE[0]), "cut.npy": npy(COUPLED)[:200], "b.npy": npy(COUPLED)}
    chosen = [{"name": n, "mimeType": "text/plain", "buffer": c} for n, c in files.items()]
    tab["file"].set_input_files(chosen)
    expect(tab["source-warnings"]).to_contain_text("cut.npy is left out")
    run_batch(tab)
    assert column(tab, "file") == ["<i>a.npy", "b.npy"]
    assert column(tab, "verdict") == ["none", "coupled"]
    expect(tab.page.locator("main i")).to_have_count(0)
