import numpy as np
from playwright.sync_api import expect

import bicoh
from tests.support.client import Client, npy
from tests.support.process import wait_for
from tests.web.signals import FS, TIME, coupled, noise, table
from tests.web.tab import Tab

DROP = """(text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "probes.csv"));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


def test_dropped_file_is_described_and_analysed_as_chosen(tab: Tab, client: Client) -> None:
    broken = np.where(TIME == 1, np.inf, noise())
    columns = {"flat": np.ones_like(TIME), "broken": broken, "x": coupled(192, 64)}
    content = table(columns, 10 + TIME)
    tab.page.evaluate(DROP, content.decode())
    expect(tab["source-name"]).to_have_text("probes.csv")
    rows = tab["channel-list"].locator("label")
    expect(rows).to_have_text(["flatconstant", "broken1024 Hz", "x1024 Hz"])
    expect(rows.first.locator("input")).to_be_disabled()
    warnings = client.upload(content)["channels"][1]["warnings"]
    assert warnings
    expect(tab["channel-warnings"].locator("li")).to_have_text(warnings)
    expect(tab["stop"]).to_have_attribute("placeholder", "18")

    rows.last.click()
    expect(tab["channel-warnings"]).to_be_hidden()
    tab["start"].fill("11")
    tab["stop"].fill("17.5")
    used = tab.analyse()["parameters"]
    assert (used["channels"], used["start"], used["stop"], used["fs"]) == (["x"], 11, 17.5, FS)
    assert used["scan"]
    summary = client.get("/v1/jobs").json()["jobs"][0]["summary"]
    assert tab.text("verdict-text") == summary["verdict_text"]
    lengths = tab.table("Segment lengths tried")
    assert [int(row["nperseg"]) for row in lengths] == [r["nperseg"] for r in summary["scan"]]
    assert sum("shown" in row.values() for row in lengths) == 1

    tab["nperseg"].fill("64")
    tab["more"].locator("summary").click()
    tab["strict"].select_option("true")
    used = tab.submit()["parameters"]
    assert (used["scan"], used["strict"]) == (False, True)


def test_missing_rate_is_asked_for_and_never_taken_from_another_signal(
    tab: Tab, client: Client
) -> None:
    tab.choose_file("first.npy", npy(noise()))
    expect(tab["fs-hint"]).to_contain_text("gives no rate")
    problem = tab.submit()
    expect(tab["fs-error"]).to_have_text(problem["detail"])
    expect(tab["fs"]).to_be_focused()
    for text, words in {"0": "must be above 0", "1,250": "such as 10.5 or 1250"}.items():
        tab["fs"].fill(text)
        tab.submit()
        expect(tab["fs-error"]).to_contain_text(words)
    tab["fs"].fill("0,25 kHz")
    expect(tab["fs-error"]).to_be_hidden()
    assert tab.submit()["parameters"]["fs"] == 250

    tab.choose_file("second.csv", table({"x": noise()}))
    expect(tab["job"]).to_be_hidden()
    assert tab.submit()["parameters"]["fs"] == FS

    tab.choose_file("third.npy", npy(noise()))
    expect(tab["fs"]).to_have_value("")
    tab.open_result(client.run(signal_id=client.upload(npy(noise()))["id"], fs=250, nperseg=32))
    expect(tab["fs"]).to_have_value("250")
    tab.choose_file("fourth.npy", npy(noise()))
    expect(tab["fs-hint"]).to_contain_text("never guesses")
    assert tab.submit()["field"] == "fs"


def test_file_chosen_before_the_page_has_started_is_read(tab: Tab) -> None:
    held = []
    with tab.page.route("**/openapi.json", lambda route: held.append(route)):
        tab.page.reload()
        tab.choose_file("early.npy", npy(noise()))
        wait_for(lambda: tab.next_frame() or held)
        held[0].continue_()
    expect(tab["source-name"]).to_have_text("early.npy")


def test_refusals_stand_beside_their_fields(tab: Tab) -> None:
    tab.choose_file("x.csv", table({"x": noise()}))
    tab["more"].locator("summary").click()
    wrong = {"nperseg": "8192", "start": "99", "alpha": "0.05", "overlap": "5 s", "f1_range": "900"}
    for name, text in wrong.items():
        tab[name].fill(text)
        tab["more"].evaluate("(fold) => (fold.open = false)")
        problem = tab.submit()
        expect(tab[f"{name}-error"]).to_have_text(problem["detail"])
        expect(tab[name]).to_be_focused()
        expect(tab.page.locator(".error:visible")).to_have_count(1)
        tab[name].fill("")
        tab["more"].evaluate("(fold) => (fold.open = true)")

    tab["alpha"].fill("0.05")
    tab.submit()
    expect(tab["alpha-error"]).to_be_visible()
    tab["more-reset"].click()
    expect(tab["alpha-error"]).to_be_hidden()


def test_run_button_does_not_cover_the_button_in_focus(tab: Tab) -> None:
    tab.choose_file("x.csv", table({"x": noise()}))
    tab["more"].locator("summary").click()
    tab["normalization"].focus()
    tab["more-reset"].evaluate("(b) => scrollBy(0, b.getBoundingClientRect().bottom - innerHeight)")
    tab.page.keyboard.press("Tab")
    focused = tab.page.locator("#more-reset:focus").bounding_box()
    assert focused["y"] + focused["height"] <= tab["run"].bounding_box()["y"]


def test_folded_options_are_those_that_the_library_declares(tab: Tab) -> None:
    shown = tab["settings"].locator(".field").evaluate_all("(f) => f.map((f) => f.dataset.field)")
    assert sorted(shown) == sorted([*bicoh.Parameters.model_fields, "each_channel", "label", "b"])
    declared = bicoh.Parameters.model_fields["overlap"]
    expect(tab["overlap-hint"]).to_contain_text(str(declared.description))
    expect(tab["overlap"]).to_have_attribute("placeholder", str(declared.default))


def test_forecast_of_segments_is_what_the_library_then_does(tab: Tab) -> None:
    columns = {"a": noise(1), "b": noise(2), "c": noise(3)}
    tab.choose_file("x.csv", table(columns))
    tab["more"].locator("summary").click()
    expect(tab["nperseg-hint"]).to_contain_text("Several lengths")
    tab["null"].select_option("none")
    options = {"channels": [0], "fs": FS, "null": "none"}

    def check(**changes: object) -> None:
        options.update(changes)
        result = bicoh.analyze(list(columns.values()), **options)
        resolution, segments = result.summary.frequency_resolution, result.summary.segments
        expected = f"Resolution {resolution:.4g} Hz; {segments} segments of "
        assert tab.text("nperseg-hint").startswith(expected), options

    check()
    tab["trials"].check()
    check(trials=True, channels=None)
    tab["analysis"].select_option("tricoherence")
    check(analysis="tricoherence")
    typed = {"fs": 700, "start": 0.37, "stop": 9.9, "overlap": 0.29, "time_window": 1.3}
    for name, value in (typed | {"nperseg": 100}).items():
        tab[name].fill(str(value))
        check(**{name: value})
    tab.page.get_by_label("Halve the segment length").click()
    check(nperseg=50)


def test_channels_take_their_roles_in_each_analysis(tab: Tab) -> None:
    tab.choose_file("many.csv", table({f"{side}{i}": noise(i) for side in "ab" for i in range(4)}))
    tab["channel-filter"].fill("B")
    listed = tab["channel-list"].locator("label:visible")
    expect(listed).to_have_count(4)
    listed.nth(1).click()

    def used() -> tuple[object, ...]:
        parameters = tab.submit()["parameters"]
        return parameters["analysis"], parameters["trials"], parameters["channels"]

    tab["analysis"].select_option("cross")
    tab.page.get_by_label("Channel at f₂").select_option("a2")
    tab.page.get_by_label("Channel at f₁ + f₂").select_option("a3")
    assert used() == ("bicoherence", False, ["b1", "a2", "a3"])
    tab["analysis"].select_option("coherence")
    tab.page.get_by_label("Second channel").select_option("a0")
    assert used() == ("coherence", False, ["b1", "a0"])
    tab["analysis"].select_option("bicoherence")
    tab["trials"].check()
    tab["channels-none"].click()
    assert used() == ("bicoherence", True, ["a0", "a1", "a2", "a3"])


def test_switching_to_and_fro_keeps_the_chosen_channels(tab: Tab) -> None:
    tab.choose_file("x.csv", table({name: noise(ord(name)) for name in "abcd"}))
    chosen = tab["channel-list"].locator("label:has(:checked) > span:first-of-type")
    tab["channel-list"].get_by_label("c").check()
    tab["each-channel"].check()
    tab["channel-list"].get_by_label("b").uncheck()
    tab["analysis"].select_option("coherence")
    expect(chosen).to_have_text(["c"])
    tab.page.get_by_label("Second channel").select_option("b")
    tab["analysis"].select_option("bicoherence")
    expect(chosen).to_have_text(["a", "c", "d"])
    tab["each-channel"].uncheck()
    expect(chosen).to_have_text(["c"])
    tab["analysis"].select_option("coherence")
    expect(tab.page.get_by_label("Second channel")).to_have_value("b")


def test_refused_or_cancelled_file_leaves_the_loaded_one_and_its_settings(
    tab: Tab, client: Client
) -> None:
    tab.choose_file("good.npy", npy(noise()))
    tab["fs"].fill("250")
    tab["nperseg"].fill("32")
    for name, content in {"cut.npy": npy(noise())[:200], "empty.csv": b""}.items():
        tab.choose_file(name, content)
        problem = client.post("/v1/signals", files={"file": (name, content)}).json()
        expect(tab["file-error"]).to_contain_text(f"{name}: {problem['detail']}")
    with tab.page.route("**/v1/signals", lambda route: None):
        tab["file"].set_input_files({"name": "slow.csv", "mimeType": "text/plain", "buffer": b"1"})
        expect(tab["run"]).to_be_hidden()
        tab["upload-cancel"].click()
    expect(tab["source-name"]).to_have_text("good.npy")
    job = tab.submit()
    assert (job["file_name"], job["parameters"]["fs"]) == ("good.npy", 250)
    assert job["parameters"]["nperseg"] == 32


def test_reader_override_counts_only_once_the_file_is_read_again(tab: Tab) -> None:
    tab.choose_file("x.csv", table({"x": noise()}))
    tab["reading"].locator("summary").click()
    tab["time_column"].fill("absent")
    tab["read-again"].click()
    expect(tab["time_column-error"]).to_contain_text("'absent'")
    tab["time_column"].fill("")
    tab["time_column"].press("Enter")
    expect(tab["fs"]).to_be_visible()

    tab["time_unit"].select_option("ms")
    tab["run"].click()
    expect(tab["time_unit-error"]).to_contain_text("Read the file again")
    tab["read-again"].click()
    expect(tab["fs"]).to_be_visible()
    assert round(tab.submit()["parameters"]["fs"]) == 1000 * FS


def test_reading_again_keeps_the_choices_that_still_apply(tab: Tab) -> None:
    tab.choose_file("x.csv", table({"a": noise(1), "b": noise(2)}))
    tab["channel-list"].get_by_label("b").check()
    tab["start"].fill("2")
    tab["reading"].locator("summary").click()
    tab["missing_value"].fill("-9999")
    tab["read-again"].click()
    used = tab.submit()["parameters"]
    assert (used["channels"], used["start"]) == (["b"], 2)

    tab["header_line"].fill("0")
    tab["read-again"].click()
    expect(tab["fs"]).to_be_visible()
    expect(tab["channel-list"].locator("label:has(:checked)")).to_contain_text("column")


def test_names_from_a_file_stay_text(tab: Tab) -> None:
    names = ["<b>bold</b> &amp; x", "<img src=none>"]
    tab.choose_file("<i>run.csv", table(dict(zip(names, [noise(1), noise(2)], strict=True))))
    tab["analysis"].select_option("coherence")
    tab.analyse()
    tab["spectra"].locator("summary").click()
    expect(tab["power"].locator(".legendtext")).to_have_text(names)
    expect(tab["job-facts"]).to_contain_text(", ".join(map(repr, names)))
    expect(tab["spectrogram-of"]).to_have_text(f"of channel {names[0]}")
    for place in ("source-name", "job-title", "recent-jobs"):
        expect(tab[place]).to_contain_text("<i>run.csv")
    expect(tab.page.locator("main :is(b, i, img)")).to_have_count(0)


def test_pairs_of_channels_are_analysed_over_trials(tab: Tab) -> None:
    tab.choose_file("epochs.npy", npy(noise().reshape(8, 2, -1)))
    tab["fs"].fill("100")
    tab["nperseg"].fill("32")
    tab["analysis"].select_option("coherence")
    tab["trials"].check()
    assert tab.submit()["parameters"]["channels"] == ["[:,0]", "[:,1]"]
    tab["analysis"].select_option("bicoherence")
    tab["iq"].check()
    assert tab.analyse()["parameters"]["channels"] == ["[:,0]+j[:,1]"]
    tab["iq"].uncheck()
    tab.reopen()
    expect(tab["iq"]).to_be_checked()
    assert tab.submit()["parameters"]["channels"] == ["[:,0]+j[:,1]"]
