"""Exports in the layouts that instruments and their programs write."""

import numpy as np
import pytest

from tests.readers.files import COUNT, X, Y, assert_channel, names, refusal, rows, warnings_of


def beside(settings, lines):
    padding = ["," * settings[0].count(",")] * COUNT
    return "".join(map("{},{}\n".format, settings + padding, lines.splitlines()))


def german(text):
    return text.replace(".", ",")


TEKTRONIX_SETTINGS = [
    "Record Length,2.000000e+02,",
    "Sample Interval,1.000000e-03,",
    "Trigger Point,1.000000000000e+02,",
    ",,",
    "Source,CH1,",
    "Vertical Units,V,",
    "Vertical Scale,5.000000e-01,",
    "Horizontal Units,s,",
    "Pt Fmt,Y,",
    "Yzero,0.000000e+00,",
    "Model Number,TDS2024C,",
    "Firmware Version,FV:v24.26,",
]
LABVIEW = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t,\n"
    "Date\t2024/03/05\nTime\t10:11:12,5\n***End_of_Header***\t\n\t\n"
)
LABVIEW_SEGMENT = (
    "Channels\t2\t\t\nSamples\t200\t200\t\nDate\t2024/03/05\t2024/03/05\t\n"
    "Y_Unit_Label\tVolts\tg\t\nX_Dimension\tTime\tTime\t\nX0\t0,0E+0\t0,0E+0\t\n"
    "Delta_X\t0,001000\t0,001000\t\n***End_of_Header***\t\t\t\nX_Value\ta\tb\tComment\n"
)

# The file, then the names of its channels. The first holds X at 1000 Hz.
EXPORTS = {
    "tektronix_tds": (beside(TEKTRONIX_SETTINGS, rows("  {t:015.12f},  {x:.5f},")), ["column 5"]),
    "tektronix_dpo7000": (
        beside(
            ['"Record Length",200,"Points"', '"Sample Interval",1e-3,s', '"Trigger Time",0.5,s'],
            rows("{t:.8e},{x:.8e}", start=-0.1),
        ),
        ["column 5"],
    ),
    "tektronix_mso": (
        "Model,MSO54\nFirmware Version,1.2\n\nWaveform Type,ANALOG,\nHorizontal Units,s,s\n"
        "Sample Interval,1e-03,1e-03\nRecord Length,200,200\nVertical Units,V,A\n,,\nLabel,,\n"
        "TIME,CH1,CH2\n" + rows("{t:.4e},{x},{y}", start=-0.1),
        ["CH1", "CH2"],
    ),
    "keysight_infiniivision": (
        "x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+.6E},{x:+.6E},{y:+.6E}", start=-0.1),
        ["1", "2"],
    ),
    "keysight_one_channel": ("x-axis,1\nsecond,Volt\n" + rows("{t:+.6E},{x:+.6E}"), ["1"]),
    "keysight_infiniium": (
        "Revision:,0\nType:,interpolation\nStart:,0\nPoints:,200\nXInc:,1.0E-03\nXOrg:,-0.1\n"
        "XUnits:,second\nYInc:,1E-4\nYUnits:,Volt\nDate:,5 MAR 2024\nTime:,10:11:12:00\n"
        "Max Bandwidth:,4E9\nMin Bandwidth:,0\n" + rows("{t:.6E},{x:.6E}", start=-0.1),
        ["column 2"],
    ),
    "keysight_values_only": (
        "Revision:0\nPoints:200\nXInc:1.0E-03\nXOrg:-0.1\nXUnits:second\nYUnits:Volt\nData:\n"
        + rows("{x:.6E}"),
        ["column 1"],
    ),
    "rigol_index": (
        "X,CH1,Start,Increment,\nSequence,Volt,-1.0e-01,1.0e-03\n" + rows("{i},{x:.5e},"),
        ["CH1"],
    ),
    "rigol_time": ("X,CH1,CH2,\nSecond,Volt,Volt,\n" + rows("{t:.5e},{x},{y},"), ["CH1", "CH2"]),
    "rigol_step_in_names": (
        "CH1V,CH2V,t0 =-1.000000e-01, tInc = 1.000000e-03,\n" + rows("{x:e},{y:e},,"),
        ["CH1V", "CH2V"],
    ),
    "siglent": (
        "Record Length,Analog:200\nSample Rate,1000.0\nVertical Scale,CH1: 0.05\n"
        "Horizontal Scale, 0.000010000\nSecond,Volt\n" + rows("{t:.11f},{x:.5f}", start=-0.1),
        ["Volt"],
    ),
    "siglent_with_source": (
        "Record Length,Analog:200,\nSample Interval,CH1:1.0E-03,\nVertical Units,CH1:V,CH2:V\n"
        "Source,CH1,CH2\nSecond,Value,Value\n" + rows("{t:.11f},{x:.5f},{y:.5f}"),
        ["CH1", "CH2"],
    ),
    "siglent_with_the_unit_of_its_screen": (
        "Record Length,Analog:200\nSample Interval,CH1:0.0010000\nHorizontal Units,us,,,\n"
        "Horizontal Scale,20000.00,,,\nSource,CH1\nSecond,Volt\n" + rows(" {t:.11f},{x:.5f}"),
        ["CH1"],
    ),
    "lecroy": (
        "LECROYWR640Zi,12345,Waveform\nSegments,1,SegmentSize,200\n"
        "Segment,TrigTime,TimeSinceSegment1\n#1,05-Mar-2024 10:11:12,0     \nTime,Ampl\n"
        + rows("{t:.7g},{x}", start=-0.1),
        ["Ampl"],
    ),
    "picoscope": (
        "Time,Channel A,Channel B\n(ms),(V),(mV)\n\n" + rows("{t:.8f},{x:.8f},{y:.8f}", step=1),
        ["Channel A", "Channel B"],
    ),
    "picoscope_german": (
        "Zeit;Kanal A\n(µs);(V)\n\n" + german(rows("{t:.8f};{x:.8f}", step=1000)),
        ["Kanal A"],
    ),
    "saleae": ("Time [s],Channel 0\n" + rows("{t:.9f},{x}"), ["Channel 0"]),
    "saleae_iso": (
        "Time [s],Channel 0\n" + rows("2024-03-05T10:11:{t:012.9f}+00:00,{x}"),
        ["Channel 0"],
    ),
    "digilent": (
        "#Digilent WaveForms Oscilloscope Acquisition\n#Sample rate: 1000Hz\n#Samples: 200\n\n"
        "Time (s),Channel 1 (V)\n" + rows("{t:g},{x}"),
        ["Channel 1 (V)"],
    ),
    "labview": (LABVIEW + LABVIEW_SEGMENT + german(rows("{t:f}\t{x:f}\t{y:f}")), ["a", "b"]),
    "labview_without_time": (
        LABVIEW + LABVIEW_SEGMENT + german(rows("\t{x:f}\t{y:f}")),
        ["a", "b"],
    ),
    "labview_waveform": (
        "waveform\t[0]\nt0\t05.03.2024  10:11:12,000000\ndelta t\t0,001000\n\ntime\tY[0]\n"
        + german(rows("05/03/2024  10:11:{t:09.6f}\t{x:E}")),
        ["Y[0]"],
    ),
    "phyphox": (
        '"Time (s)","Acceleration x (m/s^2)","Acceleration y (m/s^2)"\n'
        + rows("{t:.9E},{x:.9E},{y:.9E}", start=0.0123),
        ["Acceleration x (m/s^2)", "Acceleration y (m/s^2)"],
    ),
    "muse": (
        "timestamps,TP9,AF7\n" + rows("{t:.6f},{x},{y}", start=1.7e9),
        ["TP9", "AF7"],
    ),
    "emotiv": (
        "title:rest, start timestamp:1700000000.0, sampling rate:eeg_1000;mot_64, samples:200\n"
        "Timestamp,EEG.Counter,EEG.AF3\n" + rows("{t:.6f},{i}.000000,{x}", start=1.7e9),
        ["EEG.AF3"],
    ),
    "openbci": (
        "%OpenBCI Raw EEG Data\n%Sample Rate = 1000.0 Hz\n%First Column = SampleIndex\n"
        + rows("{i}, {x}, {y}, 10:11:{t:06.3f}, 1700000000{i:03d}"),
        ["column 2", "column 3"],
    ),
    "opensignals": (
        '# Text File\n# {"00:01": {"column": ["nSeq", "A1"], "sampling rate": 1000}}\n'
        "# EndOfHeader\n" + rows("{i}\t{x}\t"),
        ["A1"],
    ),
    "campbell": (
        '"TOA5","site","CR3000","1234","Std.32","CPU:a.CR3","99","fast"\n'
        '"TIMESTAMP","RECORD","Ux","Uy"\n"TS","RN","m/s","m/s"\n"","","Smp","Smp"\n'
        + rows('"2024-03-05 10:11:{t:06.3f}",{i},{x},{y}'),
        ["Ux", "Uy"],
    ),
    "german_logger": (
        "Messung;Prüfstand 3\nDrehzahl;1500;1/min\nAbtastrate;1000;Hz\n\n"
        "Nr.;Datum;Uhrzeit;Kraft [kN];Status\n"
        + german(rows("{i};DAY;10:11:{t:06.3f};{x};OK")).replace("DAY", "05.03.2024"),
        ["Kraft [kN]"],
    ),
    "sox": ("; Sample Rate 1000\n; Channels 1\n" + rows("{t:16.8g} {x:16.8g} "), ["column 2"]),
    "ltspice": ("time\tV(out)\n" + rows("{t:.15e}\t{x:e}"), ["V(out)"]),
    "comsol": (
        "% Model: a.mph\n% Time (s)    Pressure (Pa)\n" + rows("{t:<12g} {x}"),
        ["Pressure (Pa)"],
    ),
    "r_table": ('"time" "x"\n' + rows('"{i}" {t:g} {x}'), ["x"]),
    "pandas_index": (",time,x\n" + rows("{i},{t:g},{x}"), ["x"]),
    "fortran": (rows("  {t:.6E} {x: .6E}").replace("E", "D"), ["column 2"]),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_export_gives_its_channels_and_rate(read, export):
    text, wanted = EXPORTS[export]
    recording = read(text.replace("\n", "\r\n"))
    assert names(recording) == wanted
    assert recording[0].fs == pytest.approx(1000, rel=1e-5)
    np.testing.assert_array_equal(recording[0].values, X)
    assert recording[0].jumps == ()
    assert all("read as time" in warning for warning in recording.warnings)


@pytest.mark.parametrize(
    ("export", "unit", "start"),
    [
        ("tektronix_tds", "V", 0),
        ("tektronix_mso", "V", -0.1),
        ("keysight_values_only", "Volt", -0.1),
        ("rigol_index", "Volt", -0.1),
        ("rigol_step_in_names", None, -0.1),
        ("picoscope", "V", 0),
        ("labview", "Volts", 0),
        ("phyphox", "m/s^2", 0.0123),
        ("campbell", "m/s", 0),
        ("muse", None, 0),
    ],
)
def test_export_gives_its_unit_and_start(read, export, unit, start):
    channel = read(EXPORTS[export][0])[0]
    assert (channel.unit, channel.start) == (unit, pytest.approx(start))


def test_picoscope_overrange_is_missing(read):
    recording = read(EXPORTS["picoscope"][0].replace(f"{X[50]:.8f}", "∞"))
    assert np.flatnonzero(np.isnan(recording[0].values)).tolist() == [50]
    assert "1 infinite value" in warnings_of(recording)


def test_picoscope_with_commas_in_and_between_numbers_is_refused(read):
    text = "Zeit,Kanal A\n(ms),(V)\n\n" + german(rows("{t:.8f},{x:.8f}"))
    assert refusal(read, text).field == "separator"


def test_lecroy_sequence_is_not_joined_up(read):
    header = "Segments,2,SegmentSize,200\n#1,05-Mar-2024 10:11:12,0\n#2,05-Mar-2024 10:11:13,1\n"
    channel = read(header + "Time,Ampl\n" + 2 * rows("{t:.4f},{x}"))[0]
    assert_channel(channel, np.r_[X, X], 1000)
    assert channel.jumps == ((COUNT, pytest.approx(0.2)),)


def test_labview_segments_each_have_a_header(read):
    recording = read(LABVIEW + 2 * (LABVIEW_SEGMENT + german(rows("\t{x:f}\t{y:f}")) + "\n"))
    assert_channel(recording["b"], np.r_[Y, Y], 1000)
    assert [index for index, _ in recording["b"].jumps] == [COUNT]


def test_labview_channels_keep_their_own_rates(read):
    segment = LABVIEW_SEGMENT.replace("0,001000\t\n", "0,002000\t\n")
    recording = read(LABVIEW + segment + german(rows("\t{x:f}\t{y:f}")))
    assert [channel.fs for channel in recording.channels] == [1000, 500]


def test_labview_channels_each_have_an_axis(read):
    segment = (
        "Y_Unit_Label\tVolts\t\tg\t\nDelta_X\t0,001\t\t0,002\t\n***End_of_Header***\t\t\t\n"
        "X_Value\ta\tX_Value\tb\tComment\n"
    )
    sides = (rows("{t:f}\t{x:f}").splitlines(), rows("{t:f}\t{y:f}", step=0.002).splitlines())
    recording = read(LABVIEW + segment + german("".join(map("{}\t{}\n".format, *sides))))
    assert names(recording) == ["a", "b"]
    assert_channel(recording["a"], X, 1000)
    assert_channel(recording["b"], Y, 500)


def test_saved_spectrum_has_no_sample_rate(read):
    settings = [line.replace("Units,s", "Units,Hz") for line in TEKTRONIX_SETTINGS]
    recording = read(beside(settings, rows("{t:.3f},{x:.5f},", step=0.5)))
    assert {channel.fs for channel in recording.channels} == {None}


def test_saleae_transitions_are_not_taken_for_even_samples(read):
    times = np.cumsum(np.random.default_rng(0).exponential(0.01, COUNT))
    text = "Time [s],Channel 0\n" + "".join(f"{t:.9f},{i % 2}\n" for i, t in enumerate(times))
    assert "uneven" in warnings_of(read(text))
