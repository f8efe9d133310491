"""FIF, BrainVision, EEGLAB and XDF; epochs; and recordings of several files."""

import datetime
import gzip

import edfio
import mne
import numpy as np
import pytest

import bicoh
from tests.readers.files import COUNT, X, Y, assert_channel, names, refusal, warnings_of
from tests.readers.writers import archive, brainvision, mat, xdf

BOTH = np.array([X, Y])
EPOCHS = BOTH.reshape(2, 4, 50)
EPOCH_NAMES = [f"{name}[{epoch}]" for name in ("Cz", "Pz") for epoch in range(4)]


@pytest.fixture
def info():
    with mne.use_log_level("error"):
        yield mne.create_info(["Cz", "Pz"], 500, "eeg")


def saved(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder


def test_fif_with_a_join_and_a_bad_channel(read, tmp_path, info):
    info["bads"] = ["Pz"]
    raw = mne.concatenate_raws([mne.io.RawArray(BOTH, info, first_samp=70) for _ in range(2)])
    raw.save(tmp_path / "a_raw.fif")
    data = (tmp_path / "a_raw.fif").read_bytes()
    recording = read(gzip.compress(data))
    assert (recording.format, names(recording), recording[0].unit) == ("fif", ["Cz", "Pz"], "V")
    assert_channel(recording["Pz"], np.r_[Y, Y], 500)
    assert recording[0].jumps == ((COUNT, 0.4),)
    assert "'Pz' is marked bad" in warnings_of(recording)
    assert "limit is 799" in str(refusal(read, data, max_samples=799))
    assert "truncated" in str(refusal(read, data[:-900]))


def test_fif_epochs_of_one_electrode_are_trials(read, tmp_path, info):
    mne.EpochsArray(EPOCHS.swapaxes(0, 1), info, tmin=-0.02).save(tmp_path / "a-epo.fif")
    recording = read(data := (tmp_path / "a-epo.fif").read_bytes())
    assert (names(recording), recording[0].start) == (EPOCH_NAMES, pytest.approx(-0.02))
    assert_channel(recording["Pz[2]"], EPOCHS[1, 2], 500)
    result = bicoh.analyze(read(data, pick="Pz"), trials=True, nperseg=16, null="none")
    assert list(result.parameters.channels) == EPOCH_NAMES[4:]
    assert "choose from 'Cz', 'Pz'" in str(refusal(read, data, pick="Cz,z"))


def test_fif_in_parts(tmp_path, info):
    long, folder = np.tile(BOTH, 100), saved(tmp_path / "in", {})
    first, second, *_ = mne.io.RawArray(long, info).save(folder / "a_raw.fif", split_size=1_150_000)
    assert_channel(bicoh.read(folder)["Pz"], long[1], 500)
    second.rename(tmp_path / "b_01.fif")
    assert "'a_raw-1.fif', which is missing" in str(refusal(bicoh.read, first))
    first.write_bytes(first.read_bytes().replace(b"a_raw-1.fif", b"../b_01.fif"))
    assert "outside its folder" in str(refusal(bicoh.read, first))


def test_brainvision_from_its_header_its_folder_or_a_zip(read, tmp_path):
    files = brainvision(BOTH)
    folder = saved(tmp_path / "in", files)
    packed = archive({f"day 1/{name}": content for name, content in files.items()})
    for recording in (bicoh.read(folder / "run.vhdr"), bicoh.read(folder), read(packed)):
        assert (recording.format, names(recording)) == ("brainvision", ["Cz", "Pz"])
        assert (recording[0].unit, recording.warnings) == ("V", ())
        np.testing.assert_allclose(recording["Pz"].values, 1e-6 * Y, rtol=1e-6)
        assert recording["Pz"].fs == 500
    assert "limit is 399" in str(refusal(read, packed, max_samples=399))


def test_brainvision_pause(read):
    markers = [
        "New Segment,,1,1,0,20240305100000000000",
        "New Segment,,51,1,0,20240305100007000000",
    ]
    assert read(archive(brainvision(BOTH, markers)))[0].jumps == ((50, 7.0),)


def test_brainvision_epochs(read):
    files = brainvision(1e6 * BOTH, ["Time 0,,11,1,0"], "SegmentDataPoints=50")
    recording = read(archive(files))
    assert (names(recording), recording[0].start) == (EPOCH_NAMES, -0.02)
    assert_channel(recording["Pz[2]"], EPOCHS[1, 2], 500)


def test_brainvision_with_files_missing_or_renamed(read):
    files = brainvision(BOTH, data_file="C:\\data\\old.eeg")
    assert "'old.eeg', which is missing" in str(refusal(read, files["run.vhdr"]))
    assert ".vhdr" in str(refusal(read, files.pop("run.vmrk")))
    words = warnings_of(read(archive(files | {"notes.txt": b"1\n2\n3\n"})))
    assert all(part in words for part in ("'run.eeg' was read", "'run.vmrk'", "'notes.txt'"))


@pytest.mark.parametrize("setting", ["DataType=FREQUENCYDOMAIN", "UseBigEndianOrder=YES"])
def test_brainvision_that_would_be_misread(read, setting):
    assert setting in str(refusal(read, archive(brainvision(BOTH, settings=setting))))


@pytest.mark.parametrize("stated", ["../other.eeg", "..\\other.eeg", "{}/other.eeg", "link.eeg"])
def test_companion_is_never_outside_the_folder(tmp_path, stated):
    files = brainvision(BOTH, data_file=stated.format(tmp_path))
    (tmp_path / "other.eeg").write_bytes(files.pop("run.eeg"))
    folder = saved(tmp_path / "in", files)
    (folder / "link.eeg").symlink_to(tmp_path / "other.eeg")
    assert "outside its folder" in str(refusal(bicoh.read, folder))


@pytest.mark.parametrize("suffix", ["ahdr", "vhdr"])
def test_v_amp_has_one_more_column_than_channels(read, suffix):
    files = brainvision(np.array([X, Y, 1e30 * X]))
    header = files["run.vhdr"].replace(b"Data Exchange", b"V-Amp Data").replace(b".vmrk", b".amrk")
    parts = {f"run.{suffix}": header, "run.amrk": files["run.vmrk"], "run.eeg": files["run.eeg"]}
    recording = read(archive(parts))
    assert (names(recording), recording.warnings) == (["Cz", "Pz"], ())
    np.testing.assert_allclose(recording["Pz"].values, 1e-6 * Y, rtol=1e-6)


@pytest.mark.parametrize(
    ("stated", "unit", "factor"),
    [
        ("", "V", 1e-6),
        ("mV", "V", 1e-3),
        ("µS", "S", 1e-6),
        ("C", "°C", 1),
        ("mg", "mg", 1),
        ("n/a", None, 1),
    ],
)
@pytest.mark.parametrize("settings", ["", "SegmentDataPoints=50"])
def test_brainvision_unit_is_that_of_the_values(read, stated, unit, factor, settings):
    files = brainvision(BOTH, settings=settings)
    files["run.vhdr"] = files["run.vhdr"].replace("Pz,,1,µV".encode(), f"Pz,,1,{stated}".encode())
    last = read(archive(files))[-1]
    assert last.unit == unit
    np.testing.assert_allclose(last.values[-50:], factor * Y[-50:], rtol=1e-6)


# In samples, as MNE marks a join, padding and an artefact. The last one is an ordinary event.
MARKS = [
    ("BAD boundary", 55, 0),
    ("EDGE boundary", 55, 0),
    ("BAD_ACQ_SKIP", 170, 30),
    ("BAD_blink", 10, 5),
    ("phrase boundary", 90, 0),
]


def marked_raw():
    texts, rows, lengths = zip(*MARKS, strict=True)
    notes = mne.Annotations(np.divide(rows, 500), np.divide(lengths, 500), texts)
    return mne.io.RawArray(BOTH, mne.create_info(["Cz", "Pz"], 500, "eeg")).set_annotations(notes)


def marked_edf():
    notes = [edfio.EdfAnnotation(row / 500, length / 500, text) for text, row, length in MARKS]
    signals = [edfio.EdfSignal(X, 500), edfio.EdfSignal(Y[::5], 100)]
    start = datetime.time(microsecond=250_000)
    return edfio.Edf(signals, annotations=notes, data_record_duration=0.1, starttime=start)


def marked_eeglab():
    events = [(text, row + 1 + 1e-12, length) for text, row, length in MARKS]
    event = np.array(events, dtype=[("type", "O"), ("latency", "O"), ("duration", "O")])
    return mat(eeglab(BOTH, event=event))


@pytest.mark.parametrize("kind", ["fif", "edf", "brainvision", "eeglab", "object"])
def test_joins_and_padding_count_in_every_format(read, tmp_path, info, kind):
    marked_raw().save(tmp_path / "a_raw.fif")
    files = {
        "fif": (tmp_path / "a_raw.fif").read_bytes(),
        "edf": marked_edf().to_bytes(),
        "brainvision": archive(
            brainvision(BOTH, [f"Comment,{t},{i + 1},{n},0" for t, i, n in MARKS])
        ),
        "eeglab": marked_eeglab(),
    }
    recording = read(files[kind]) if kind in files else bicoh.read(marked_raw())
    blink = range(10, 15) if kind == "object" else ()
    assert recording[0].jumps == ((55, pytest.approx(0.11)),)
    assert np.flatnonzero(np.isnan(recording[0].values)).tolist() == [*blink, *range(170, 200)]
    assert "marks a boundary" in warnings_of(recording)
    assert ("1 annotation of bad data" in warnings_of(recording)) == (kind != "object")


def test_edf_marks_follow_each_rate_and_the_pauses(read):
    data = marked_edf().to_bytes().replace(b"EDF+C", b"EDF+D")
    # The last record, and the padding in it, begin 7 s later.
    slow = read(data.replace(b"+0.55", b"+7.55").replace(b"+0.59", b"+7.59"))[1]
    assert slow.jumps == ((11, pytest.approx(0.11)), (30, pytest.approx(7.3)))
    assert np.flatnonzero(np.isnan(slow.values)).tolist() == [*range(34, 40)]


def test_zip_with_two_recordings(read):
    files = brainvision(BOTH) | {"a.set": mat(eeglab(BOTH))}
    assert "'a.set', 'run.vhdr'; send one" in str(refusal(read, archive(files)))


def eeglab(data, **fields):
    labels = np.array([("Cz",), ("Pz",)], dtype=[("labels", "O")])
    ica = {"icaweights": np.eye(20), "icasphere": np.eye(20)}
    sizes = {"nbchan": 2, "pnts": COUNT, "trials": 1, "srate": 500}
    return {"data": data, "chanlocs": labels} | ica | sizes | fields


@pytest.mark.parametrize("kind", ["boundary", -99])
def test_eeglab_boundaries(read, kind):
    events = [(kind, 0.5, 9), ("stim", 20, 0), (kind, 50.5, 25), (kind, 120.5, np.nan)]
    event = np.array(events, dtype=[("type", "O"), ("latency", "O"), ("duration", "O")])
    recording = read(mat({"EEG": eeglab(BOTH, event=event, times=2.0 * np.arange(COUNT))}))
    assert names(recording) == ["EEG.Cz", "EEG.Pz"]
    assert_channel(recording["EEG.Pz"], Y, 500)
    assert recording[1].jumps == ((50, 0.15), (120, 0.29))


@pytest.mark.parametrize("is_apart", [False, True])
def test_eeglab_epochs(read, is_apart):
    data = EPOCHS.swapaxes(1, 2)
    files = {"a.set": mat(eeglab("a.fdt" if is_apart else data, pnts=50, trials=4, xmin=-0.02))}
    files |= {"a.fdt": data.astype("<f4").tobytes("F")} if is_apart else {}
    recording = read(archive(files))
    assert (names(recording), recording[0].start) == (EPOCH_NAMES, -0.02)
    assert "Left out 'icaweights', 'icasphere'" in warnings_of(recording)
    assert_channel(recording["Pz[2]"], EPOCHS[1, 2], 500)


def test_pick_brings_many_epochs_under_the_limit(read):
    data = mat(eeglab(np.ones((201, 2, 100)), nbchan=201, pnts=2, trials=100))
    assert "with pick" in str(refusal(read, data))
    assert names(read(data, pick="data[7]")) == [f"data[7][{epoch}]" for epoch in range(100)]


def test_eeglab_without_its_samples(read):
    header = mat({"EEG": eeglab("a.fdt")})
    assert "'a.fdt', which is missing" in str(refusal(read, header))
    assert "truncated" in str(refusal(read, archive({"a.set": header, "a.fdt": bytes(80)})))


def test_xdf_streams_share_a_clock(read):
    stamps = 9000 + np.arange(COUNT) / 100
    streams = [
        ("amp", 100, ["Cz", "Pz"], stamps, BOTH.T),
        ("belt", 100, [], stamps + 0.5, X[:, None]),
        ("keys", 0, [], stamps**2, X[:, None]),
    ]
    recording = read(xdf(*streams))
    assert (recording.format, names(recording)) == ("xdf", ["amp/Cz", "amp/Pz", "belt/0"])
    assert_channel(recording["amp/Pz"], Y, 100)
    assert (recording[0].unit, recording[2].start) == ("uV", pytest.approx(0.5))
    assert "'keys'" in warnings_of(recording)
    assert "not closed" in warnings_of(read(xdf(*streams, closed=False)))


@pytest.mark.parametrize(("jitter", "lost"), [(0, 1), (0.1, 3), (3, 60)])
@pytest.mark.parametrize("packet", [1, 20])
def test_xdf_gap_is_told_from_jitter(read, jitter, lost, packet):
    rng, rows = np.random.default_rng(0), np.arange(4000)
    lateness = np.repeat(rng.normal(0, jitter, 4000 // packet), packet)
    stamps = 50 + (rows + lateness + lost * (rows >= 3000)) / 251
    (channel,) = read(xdf(("amp", 250, [], stamps, rng.normal(size=(4000, 1))))).channels
    assert channel.fs == pytest.approx(251, rel=1e-3)
    assert channel.jumps == ((3000, pytest.approx((3000 + lost) / 251, abs=0.03)),)
