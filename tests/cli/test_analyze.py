import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bicoh
from bicoh._readers.options import ReadOptions
from bicoh_service.cli import main

MAIN = "import sys; from bicoh_service.cli import main; sys.exit(main())"


@pytest.fixture(scope="module")
def signals():
    coupled = bicoh.simulate("triad", duration=4, bursts=0)[0].values
    return coupled, np.random.default_rng(0).normal(size=coupled.size)


@pytest.fixture(autouse=True)
def files(signals, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    time = np.arange(signals[0].size) / 2000 - 1
    table = np.column_stack([time, *signals, np.ones(time.size)])
    np.savetxt("shot.csv", table, "%.17g", ",", header="time (s),probe,noise,dead", comments="")
    np.savez("bare.npz", x=signals[0])


@pytest.fixture
def analyze(capsys):
    def run(command, status=0):
        assert main(["analyze", *command.split()]) == status
        return capsys.readouterr()

    return run


def test_it_prints_a_verdict_and_writes_arrays_and_a_figure(analyze, signals):
    out = analyze("shot.csv --channels probe").out
    expected = bicoh.bicoherence(signals[0], fs=2000)
    peak = expected.summary.peaks[0]
    words = " ".join(out.split())
    assert f"Verdict: coupled {expected.summary.verdict_text}" in words
    assert f"250.0 62.5 312.5 {peak.verdict} {peak.b:.3f} {peak.b_low:#.3g} to" in words
    assert out.endswith("Wrote shot.bicoh.npz\nWrote shot.bicoh.png\n")
    np.testing.assert_array_equal(bicoh.load("shot.bicoh.npz").b, expected.b)
    assert Path("shot.bicoh.png").read_bytes().startswith(b"\x89PNG")


def test_flags_reach_the_analysis(analyze):
    analyze(
        "shot.csv -o r.json --channels 0,noise --channels 1 --start -5e-1 --nperseg 64 --seed 7 "
        "--f1-range 100 400 --no-overlap-correction --null monte_carlo --alpha 0.9 --threads 1"
    )
    given = {"channels": ["probe", "noise", "noise"], "start": -0.5, "nperseg": 64, "seed": 7}
    given |= {"f1_range": [100, 400], "overlap_correction": False, "null": "monte_carlo"}
    assert json.loads(Path("r.json").read_text())["parameters"].items() >= given.items()


def test_a_single_panel_and_a_methods_paragraph(analyze):
    flags = "--panel phase --outline --zoom-f1 0 500 --width 3 --height 2 --dpi 100 --methods"
    out = analyze(f"shot.csv --channels probe -o map.png -o r.npz {flags}").out
    assert bicoh.load("r.npz").methods() in out
    assert Path("map.png").read_bytes()[16:24] == (300 << 32 | 200).to_bytes(8)


def test_flags_reach_the_reader(analyze):
    analyze("shot.csv -o r.npz --channels probe --time-unit ms --separator comma")
    assert bicoh.load("r.npz").parameters.fs == pytest.approx(2e6)


def test_every_field_is_a_flag(capsys):
    with pytest.raises(SystemExit):
        main(["analyze", "--help"])
    text = capsys.readouterr().out
    for name in [*bicoh.Parameters.model_fields, *ReadOptions.model_fields]:
        assert f"  --{name.replace('_', '-')}" in text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--channels noise --scan", "tried: nperseg segments verdict p_value 32 499 none"),
        ("--channels probe --strict", "significant by the strict test"),
        ("--channels probe --null none", "Nothing was tested"),
        ("--channels probe --time-window 2", "time (s) f1 (Hz) f2 (Hz) f_sum (Hz) verdict"),
        ("--channels probe --time-window 0.5 --time-step 60", "family -0.75 "),
        ("--channels probe noise --analysis coherence", "Coherence of 'probe', 'noise'"),
        ("--trials --analysis tricoherence --multiple-testing fdr", "0.997 with fdr"),
    ],
)
def test_the_summary_suits_the_analysis(analyze, flags, words):
    assert words in " ".join(analyze(f"shot.csv -o peaks.csv {flags}").out.split())


@pytest.mark.filterwarnings("error")
def test_warnings_go_to_stderr(analyze):
    captured = analyze("bare.npz --fs 2000 --f1-range 0 5000 -o r.mat")
    assert captured.err.count("--f1-range 0.0 5000.0 was limited to the Nyquist") == 1
    assert "Warning" not in captured.out


def test_channels_are_listed_and_nothing_is_written(analyze, signals):
    rows = [line.split() for line in analyze("shot.csv --list-channels").out.splitlines()]
    assert rows[2][:5] == ["0", "probe", "8000", "2000", "-1"]
    assert float(rows[2][7]) == pytest.approx(signals[0].std(), rel=1e-3)
    assert (rows[4][1], rows[4][-1]) == ("dead", "constant")
    assert "Add --fs" in analyze("bare.npz --list-channels").out
    assert {path.name for path in Path().iterdir()} == {"bare.npz", "shot.csv"}


def test_like_warnings_of_many_channels_take_one_line(analyze, signals):
    np.savez("broken.npz", **{f"probe{k}": np.r_[signals[1], np.inf] for k in range(9, 18)})
    (line,) = analyze("broken.npz --list-channels").err.splitlines()
    assert "'probe9' holds 1 infinite value" in line
    assert line.endswith("'probe13' and 4 more.")


def test_a_name_cannot_steer_the_terminal(analyze, signals):
    np.savez("named.npz", **{"a\x1b[2Jb": signals[0]})
    assert "\x1b" not in analyze("named.npz --list-channels").out


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("shot.csv", "'probe', 'noise'"),
        ("bare.npz", "give --fs in Hz"),
        ("bare.npz --fs fast", "--fs fast is not valid"),
        ("bare.npz --fs 1 --alpha 0.05", "use 0.95"),
        ("bare.npz --fs 1 --window square", "'hann'"),
        ("bare.npz --fs 1 --threads 0", "--threads 0"),
        ("bare.npz --fs 1 -o r.csv --panel b", "--panel applies to a figure"),
        ("bare.npz --fs 1 --cmap magma", "--cmap magma does not apply to --panel sheet"),
        ("bare.npz --fs 1 --strict --null none", "--strict needs p-values, and --null none gives"),
        ("shot.csv --channels strict=true", "contains 'strict=true', which"),
        ("shot.csv --channels probe --analysis coherence", "--channels probe has 1 name"),
        ("shot.csv --channels *", "matches 'probe', 'noise', 'dead'"),
        ("absent.csv", "No such file"),
        ("bare.npz --fs 1 -o r.txt", "does not end in a known format"),
        ("bare.npz --fs 1 -o absent/r.npz", "folder that is missing"),
        ("bare.npz --fs 1 -o r.png --zoom-f1 5 6", "--zoom-f1 [5, 6] holds no bin"),
        ("bare.npz --fs 1 --zoom-f2 0.2 0.1", "--zoom-f2 0.2 0.1 is not a range"),
        ("bare.npz --fs 1 -o r.csv --zoom-f1 0 0.1", "use --f1-range"),
    ],
)
def test_bad_input_is_one_line_and_no_file(analyze, command, words):
    (message,) = analyze(command, status=1).err.splitlines()
    assert words in message
    assert {path.name for path in Path().iterdir()} == {"bare.npz", "shot.csv"}


@pytest.mark.parametrize("output", ["-o ./bare.npz", "-o link.npz", ""])
def test_the_input_is_never_overwritten(analyze, output):
    before = Path("bare.npz").read_bytes()
    Path("link.npz").symlink_to("bare.npz")
    Path("bare.bicoh.npz").hardlink_to("bare.npz")
    command = f"bare.npz --fs 1 --overwrite {output}"
    assert "is the file to be analysed" in analyze(command, status=1).err
    assert Path("bare.npz").read_bytes() == before


@pytest.mark.parametrize(("flags", "name"), [("", "bare.bicoh.png"), ("-o shot.csv", "shot.csv")])
def test_a_file_that_exists_is_refused_before_any_work(analyze, flags, name):
    Path(name).write_text("mine")
    before = set(Path().iterdir())
    captured = analyze(f"bare.npz --fs 1 {flags}", status=1)
    assert f"{name!r} exists; add --overwrite" in captured.err
    assert (captured.out, Path(name).read_text(), set(Path().iterdir())) == ("", "mine", before)


def test_overwrite_replaces_a_file_unless_it_is_read_only_or_a_pipe(analyze):
    analyze("bare.npz --fs 1 -o shot.csv -o ./shot.csv --overwrite")
    assert Path("shot.csv").read_text().startswith("time,f1,f2")
    Path("shot.csv").chmod(0o444)
    assert "is read-only" in analyze("bare.npz --fs 1 -o shot.csv --overwrite", status=1).err
    os.mkfifo("pipe.csv")
    assert "a pipe" in analyze("bare.npz --fs 1 -o pipe.csv --overwrite", status=1).err


def test_a_file_that_appears_during_the_work_is_kept(analyze, monkeypatch):
    compute = bicoh.analyze

    def beside_another_run(*arguments, **options):
        Path("r.csv").write_text("theirs")
        return compute(*arguments, **options)

    monkeypatch.setattr(bicoh, "analyze", beside_another_run)
    assert "exists" in analyze("bare.npz --fs 1 -o r.csv", status=1).err
    assert Path("r.csv").read_text() == "theirs"


@pytest.mark.parametrize(
    ("file", "name"), [("shot.001", "shot.001"), ("a.h5", "a"), ("run_0.5V.csv.gz", "run_0.5V")]
)
def test_default_outputs_keep_what_tells_files_apart(analyze, file, name):
    Path(f"{name}.bicoh.npz").touch()
    assert f"'{name}.bicoh.npz' exists" in analyze(file, status=1).err


def test_files_are_written_with_both_streams_closed(analyze, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        analyze("bare.npz --fs 2000 --f1-range 0 5000 -o r.npz")
    assert bicoh.load("r.npz").warnings


def test_a_terminal_gets_a_progress_bar(analyze, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    assert "Analysing" not in analyze("bare.npz --fs 1 -o r.csv").err
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    analyze("bare.npz --fs 1 -o s.csv")
    assert "Analysing   0%" in terminal.getvalue()


def test_files_are_written_though_nobody_reads_the_summary():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-c", MAIN, "analyze", "bare.npz", "--fs", "2000", "-o", "r.npz"]
    ended = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (0, b"")
    assert bicoh.load("r.npz").summary.peaks[0].f1 == 250


def test_help_loads_no_numerics():
    command = [sys.executable, "-X", "importtime", "-c", MAIN, "analyze", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "pydantic" in imports
    assert not {"matplotlib", "numba", "numpy", "scipy"} & set(imports)


def table_in(path):
    rows = json.loads(Path(path).read_text())["rows"]
    return [(row["file_name"], row["channel"], row["verdict"]) for row in rows]


def test_each_channel_gives_a_table_and_a_figure(analyze):
    printed = analyze("shot.csv --each-channel --nperseg 64")
    assert printed.out.startswith("3 rows: 1 coupled, 1 none, 1 failed.")
    assert "'dead' failed" in printed.err
    assert printed.out.endswith("Wrote batch.bicoh.csv\nWrote batch.bicoh.png\n")
    assert "shot.csv,probe,successful,,coupled," in Path("batch.bicoh.csv").read_text()
    assert "--overwrite" in analyze("shot.csv --each-channel", 1).err


def test_a_folder_of_recordings_is_a_batch_and_its_table_is_no_row(analyze):
    Path("runs").mkdir()
    for name in ("10.csv", "9.csv", ".hidden"):
        Path("runs", name).write_bytes(Path("shot.csv").read_bytes())
    for _ in range(2):
        analyze("runs --channels probe --pick probe --nperseg 64 -o runs/t.json --overwrite")
        assert table_in("runs/t.json") == [(n, "probe", "coupled") for n in ("9.csv", "10.csv")]


def test_files_may_follow_the_channels(analyze):
    assert "of 'probe', 'noise'" in analyze("-o a.npz --channels probe noise shot.csv").out
    analyze("--fs 2000 --nperseg 64 -o t.json --each-channel --channels n* x shot.csv bare.npz")
    rows = table_in("t.json")
    assert [row for row in rows if row[2]] == [
        ("shot.csv", "noise", "none"),
        ("bare.npz", "x", "coupled"),
    ]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o a.npz", "does not end in a known format"),
        ("--panel b", "one result"),
        ("", "give --fs in Hz"),
    ],
)
def test_a_batch_refuses_what_cannot_work(analyze, flags, words):
    assert words in analyze(f"bare.npz bare.npz {flags}", 1).err


def test_a_table_is_marked_for_excel_only_on_request(analyze):
    analyze("shot.csv --each-channel --channels probe -o plain.csv")
    analyze("shot.csv --each-channel --channels probe -o marked.csv --bom")
    assert Path("marked.csv").read_bytes() == b"\xef\xbb\xbf" + Path("plain.csv").read_bytes()
