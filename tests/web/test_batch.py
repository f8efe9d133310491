"""Several files, or each channel, in one table."""

import csv

import numpy as np
from playwright.sync_api import expect

from bicoh import BatchRow
from bicoh.backend import batch_report
from tests.support.client import Client, npy
from tests.support.process import wait_for
from tests.web.signals import FS, noise, table
from tests.web.tab import Tab

COUPLED = np.random.default_rng(1).normal(size=2000) ** 2
NOISE = np.random.default_rng(0).normal(size=(11, COUPLED.size))
HEADER = """Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
Codepage=UTF-8
DataFile=µ.eeg
MarkerFile=µ.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=1
SamplingInterval=2000
[Binary Infos]
BinaryFormat=IEEE_FLOAT_32
[Channel Infos]
Ch1=Cz,,1,µV
"""


def run_batch(tab: Tab) -> None:
    tab["fs"].fill("2000")
    tab["nperseg"].fill("32")
    tab.submit()
    expect(tab["batch-body"]).to_be_visible()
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
    verdicts = [cell.split()[0] for cell in column(tab, "verdict")]
    assert verdicts == ["coupled", *["none"] * 11, "failed"]

    tab["batch-rows"].get_by_role("cell", name="coupled", exact=True).click()
    tab.wait_for_result()
    expect(tab["job-facts"]).to_contain_text("of '3' at")
    expect(tab["batch-rows"].locator("[aria-current]")).to_have_text("4")
    expect(tab["each-channel"]).to_be_checked()
    with tab.page.expect_download() as saving:
        tab["batch-downloads"].get_by_text("CSV").click()
    assert len(saving.value.path().read_text().splitlines()) == 14

    tab.page.go_back()
    expect(tab["job"]).to_be_hidden()
    expect(tab["recent-jobs"].locator("[aria-current]")).to_contain_text("Batch of array.npy")
    expect(tab["batch-facts"]).to_have_text("Each row: bicoherence with nperseg=32.")
    tab.confirm(tab["batch-delete"], "Delete the batch")
    expect(tab["batch"]).to_be_hidden()
    expect(tab["recent-jobs"]).not_to_contain_text("Batch of array.npy")


def test_each_file_has_its_own_channel_rate_and_state_and_a_row(tab: Tab) -> None:
    tab.choose_files(
        {
            "<i>own.csv": table({"x": noise(), "y": noise(1)}),
            "cut.npy": npy(COUPLED)[:200],
            "bare.npy": npy(NOISE[0]),
            "two.npy": npy(np.vstack([NOISE[1], COUPLED])),
            "µ.eeg": NOISE[2].astype("<f4").tobytes(),
            "µ.vhdr": HEADER.encode(),
            "µ.vmrk": b"Brain Vision Data Exchange Marker File, Version 1.0\n",
        }
    )
    names = ["<i>own.csv", "cut.npy", "bare.npy", "two.npy", "µ.vhdr"]
    expect(tab["files"].locator("strong")).to_have_text(names)
    expect(tab["files"].locator("> li").nth(1)).to_contain_text("Not read.")
    expect(tab["files"].locator("> li").nth(2)).to_contain_text("gives no sampling rate")
    expect(tab["fs-hint"]).to_contain_text("Only for bare.npy, two.npy. The other files keep")
    tab["channel-list"].get_by_label("y").check()
    tab.page.get_by_label("Channel 1 of two.npy").select_option("1")
    tab.page.get_by_label("Sampling rate of two.npy").fill("3 kHz")
    run_batch(tab)
    assert column(tab, "file") == names
    assert column(tab, "verdict") == ["none", "failed", "none", "coupled", "none"]
    expect(tab.page.locator("main i")).to_have_count(0)
    with tab.page.expect_download() as saving:
        tab["batch-downloads"].get_by_text("CSV").click()
    rows = list(csv.DictReader(saving.value.path().read_text("utf-8-sig").splitlines()))
    assert [row["channel"] for row in rows] == ["y", "", "0", "1", "Cz"]
    assert [float(row["fs"] or 0) for row in rows] == [FS, 0, 2000, 3000, 500]
    assert (rows[1]["file_name"], rows[1]["status"]) == ("cut.npy", "failed")


def test_slow_click_on_a_running_table_opens_a_row_and_explains_it(
    tab: Tab, client: Client
) -> None:
    batch = client.submit_batch({"x.npy": NOISE[0]}, fs=1, nperseg=16)
    (row,) = client.rows(client.ended(batch))
    row |= {"verdict": "none", "verdict_alone": "coupled", "p_value": 0.03, "p_batch": 0.06}
    report = batch_report([BatchRow(**row), BatchRow(status="accepted")])
    reply, looks = batch | {"status": "running"}, []
    path = f"**/v1/batches/{batch['id']}"
    with (
        tab.page.route(path, lambda route: looks.append(route.fulfill(json=reply))),
        tab.page.route(f"{path}/report.json", lambda route: route.fulfill(json=report)),
    ):
        tab.page.evaluate("(id) => (location.hash = `batch=${id}`)", batch["id"])
        tab["batch-rows"].get_by_role("cell", name="none (alone: coupled)").hover()
        tab.page.mouse.down()
        looks.clear()
        wait_for(lambda: tab.next_frame() or len(looks) > 1)
        tab.page.mouse.up()
        expect(tab["job-in-batch"]).to_contain_text("Alone, this row is coupled (p = 0.03)")
        reply["status"] = "successful"
        expect(tab["batch"]).to_have_attribute("data-status", "successful")
