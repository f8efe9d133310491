import json
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Route, expect

from bicoh import Parameters, Summary
from bicoh._report.tables import family_table
from bicoh.backend import job_report, verdict_text
from tests.support.client import WAIT, Client, Json, assert_same_result, body_of
from tests.support.process import clean_environment, wait_for
from tests.web.signals import FS, coupled, noise, table
from tests.web.tab import Tab


@pytest.fixture
def long_job(client: Client) -> Iterator[Json]:
    job = client.submit(simulation={}, nperseg=2048, null="monte_carlo", realizations=500_000)
    yield job
    client.delete(job["links"]["self"])


def test_each_example_takes_one_click_and_is_what_the_welcome_says(
    tab: Tab, client: Client
) -> None:
    welcome = tab["welcome"].text_content()
    assert all(word in welcome for word in ("Poloskei", "“coupled”", "“none”", "“steady”"))
    tab.submit("triad-case")
    expect(tab["verdict-word"]).to_have_text("coupled")
    linear = tab.analyse("linear-case")
    assert linear["parameters"]["simulation"]["nonlinearity"] == 0
    assert tab.text("verdict-word") == "none"
    assert tab.text("verdict-text") == client.job(linear)["summary"]["verdict_text"]
    assert client.job(linear)["summary"]["bins_significant"] > 0
    expect(tab["peaks"]).to_be_hidden()

    tab["nperseg"].fill("64")
    nonlinear = client.job(tab.analyse("nonlinear-case"))
    assert nonlinear["parameters"]["scan"]
    assert tab.text("verdict-word") == "steady"
    _, alone, strict = tab.text("bin-reading").splitlines()
    assert alone.startswith("This bin alone, against random phases: p")
    assert "is steady. The strict test" in strict
    assert "Report the strict p-value" in strict
    assert tab.text("verdict-text") == nonlinear["summary"]["verdict_text"]
    families = family_table(client.result(nonlinear), 1000)
    assert [list(row.values()) for row in tab.table("Families")] == families.rows

    tab.page.go_back()
    expect(tab["job-title"]).to_contain_text("s linear case")
    tab["recent-jobs"].locator(f"a[href$='{nonlinear['id']}']").click()
    expect(tab["job-title"]).to_contain_text("s nonlinear case")


def test_late_reply_does_not_stand_beside_another_signal(tab: Tab) -> None:
    held: list[Route] = []
    with tab.page.route("**/v1/jobs", lambda route: held.append(route)):
        tab["nonlinear-case"].click()
        tab["linear-case"].click()
        tab.choose_file("next.csv", table({"x": noise()}))
        # Playwright calls the handler only while it is at work itself.
        wait_for(lambda: tab.next_frame() or len(held) == 2)
        held[1].fulfill(status=429, json={"detail": "The queue is full."})
        late = held[0].fetch()
        held[0].fulfill(response=late)
        expect(tab["recent-jobs"].locator(f"a[href$='{late.json()['id']}']")).to_be_visible()
    expect(tab["job"]).to_be_hidden()
    expect(tab["form-error"]).to_be_hidden()


def test_link_survives_a_reload_and_restores_the_form(tab: Tab) -> None:
    tab.choose_file("x.csv", table({"a": noise(1), "b": noise(2), "c": coupled(192, 64)}))
    tab["analysis"].select_option("cross")
    tab["channel-list"].get_by_label("c").check()
    tab["start"].fill("1")
    tab["more"].locator("summary").click()
    tab["window"].select_option("blackman")
    tab["f2_range"].fill("30")
    first = tab.analyse()
    verdict = tab.text("verdict")

    tab.page.reload()
    tab.wait_for_result()
    assert tab.text("verdict") == verdict
    expect(tab["start"]).to_have_value("1")
    # Left empty, or they would override what another channel or time range calls for.
    for name in ("fs", "stop", "nperseg"):
        expect(tab[name]).to_have_value("")
    assert tab.submit()["parameters"] == first["parameters"]


def test_progress_shows_and_cancel_stops_the_job(tab: Tab, client: Client, long_job: Json) -> None:
    tab.open_job(long_job)
    expect(tab["job-status"]).to_have_text("Computing…")
    with tab.offline():
        expect(tab["job-status"]).to_contain_text("cannot be reached")
    expect(tab["job-status"]).to_have_text("Computing…")
    expect(tab["job-progress"]).not_to_have_js_property("value", 0)
    assert tab["job-progress"].evaluate("(bar) => bar.value") <= client.job(long_job)["progress"]

    tab["cancel"].evaluate("(button) => { button.click(); button.click(); }")
    expect(tab["job-status"]).to_have_text("This job was cancelled.")
    assert client.job(long_job)["status"] == "dismissed"


def test_job_that_no_worker_takes_says_why(tab: Tab, client: Client) -> None:
    job = client.run(samples=noise()[:200].tolist(), fs=FS)
    reply = job | {"status": "accepted", "progress": 0, "summary": None}
    problem = {"status": 503, "detail": "No worker is running."}
    with (
        tab.page.route(f"**/v1/jobs/{job['id']}", lambda route: route.fulfill(json=reply)),
        tab.page.route("**/ready", lambda route: route.fulfill(status=503, json=problem)),
    ):
        tab.open_job(job)
        expect(tab["job-status"]).to_have_text(problem["detail"])
        # The page must stop asking first, or removing a route races with its last request.
        reply.update(job)
        expect(tab["verdict"]).to_be_visible()


def test_job_stored_without_a_verdict_says_so(viewer: Tab, client: Client) -> None:
    job = client.run(samples=coupled(192, 64).tolist(), fs=FS, nperseg=64)
    summary = job["summary"]
    summary |= dict.fromkeys(["verdict", "verdict_text", "p_value", "families"])
    for peak in summary["peaks"]:
        peak |= dict.fromkeys(["verdict", "p_strict", "family", "b_low", "b_high", "phase_error"])
    report = job_report(Parameters(fs=FS, nperseg=64), Summary(**summary)) | {"files": {}}
    with (
        viewer.page.route(f"**/v1/jobs/{job['id']}", lambda route: route.fulfill(json=job)),
        viewer.page.route("**/report.json", lambda route: route.fulfill(json=report)),
    ):
        viewer.open_result(job)
    assert viewer.text("verdict") == verdict_text(Summary(**summary))
    expect(viewer["peak-rows"].locator("tr")).to_have_count(len(summary["peaks"]))


def test_failure_shows_at_the_job_and_at_its_field(tab: Tab, client: Client) -> None:
    # The mass takes some swings to escape, so only the worker finds that it does.
    job = client.ended(client.submit(simulation={"nonlinearity": 2.45}))
    tab.open_job(job)
    for place in ("job-failure", "simulation-nonlinearity-error"):
        expect(tab[place]).to_have_text(job["error"]["detail"])
        expect(tab[place]).to_be_visible()
    expect(tab["verdict"]).to_be_hidden()


def test_job_and_signal_are_deleted_after_a_question(tab: Tab, client: Client) -> None:
    signal = client.upload(table({"x": noise()}), "to delete.csv")
    job = client.run(signal_id=signal["id"], nperseg=16)
    tab.open_job(job)
    # Playwright says no to a question that nobody listens for.
    tab["job-delete"].click()
    assert client.job(job)["status"] == "successful"
    tab.confirm(tab["job-delete"], "Delete the job “to delete.csv”?")
    expect(tab["job"]).to_be_hidden()
    tab["signals"].locator("summary").click()
    tab.confirm(tab.page.get_by_label("Delete to delete.csv"), "Delete the signal")
    expect(tab["source"]).to_be_hidden()
    assert client.get(f"/v1/signals/{signal['id']}").status_code == 404
    tab.open_job(job)
    expect(tab["job-error"]).to_contain_text("There is no job at this link. It has expired, was")


def test_recent_jobs_tell_their_outcome_and_older_ones_are_a_click_away(
    tab: Tab, client: Client
) -> None:
    jobs = [client.run(samples=noise()[:200].tolist(), fs=FS) for _ in range(8)]
    client.run(samples=noise()[:80].tolist(), fs=FS, nperseg=64, overlap=0.9)
    tab.page.reload()
    links = tab["recent-jobs"].locator("a")
    expect(links).to_have_count(8)
    expect(links.first).to_contain_text("undecided")
    expect(links.first).to_contain_text("overlap=0.9")
    tab["recent-more"].click()
    expect(links.nth(8)).to_be_focused()
    expect(links.nth(8)).to_have_attribute("href", f"#job={jobs[0]['id']}")


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_curl_command_repeats_the_analysis(tab: Tab, client: Client, tmp_path: Path) -> None:
    names = ["it's $HOME; `a`", "@b,c"]
    file = tmp_path / "-my 'run'; $1,2.csv"
    file.write_bytes(table(dict(zip(names, [noise(1), noise(2)], strict=True))))
    samples = noise()[:500].tolist()
    (tmp_path / "samples.json").write_text(json.dumps(samples))
    form = {"channels": names, "separator": ",", "overlap_correction": "false"}
    upload = {"file": (file.name, file.read_bytes())}
    signal = client.upload(file.read_bytes())
    for job in (
        client.run(simulation={"duration": 2, "snr": None, "seed": 3}, f1_range=[20, 300]),
        client.run(signal_id=signal["id"], channels=names, analysis="coherence", alpha=0.9),
        body_of(client.post("/v1/jobs", files=upload, data=form, headers=WAIT), 201),
        client.run(samples=samples, fs=1e-7),
    ):
        tab.open_job(job)
        expect(tab["job"]).to_be_visible()
        command = ["sh", "-c", tab["curl"].text_content()]
        run = subprocess.run(command, cwd=tmp_path, env=clean_environment(), capture_output=True)
        assert b'"id"' in run.stdout, (command, run.stdout, run.stderr)
        assert_same_result(client.result(json.loads(run.stdout)), client.result(job))
