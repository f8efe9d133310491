"""Which samples the screening calls faulty, and what it puts in their place."""

import numpy as np
import pytest
from scipy import linalg, signal

from bicoh._screening.autoregression import ORDER, Model
from bicoh._screening.samples import examine
from tests.core.signals import bursty, coupled, low_passed, steep

SIZE = 12_000
N = np.arange(SIZE)
TONE = np.sin(0.0517 * N)


def white(seed=0):
    return np.random.default_rng(seed).normal(size=SIZE)


def red(seed=0):
    return signal.lfilter([0.436], [1, -0.9], white(seed))


def smooth(seed=0):
    x = low_passed(np.random.default_rng(seed).normal(size=SIZE + 2000), 0.04, 4)
    return x / x.std() + 1e-3 * white(seed + 1)


def ringing(decay, noise):
    blows = np.where(N % 311 == 99, 1.0, 0)
    response = np.exp(-N[:60] / decay) * np.sin(1.3 * N[:60] + 0.3)
    return np.convolve(blows, response)[:SIZE] + noise * white()


def found_in(x):
    """The places of each kind of fault, and the repaired samples."""
    x.flags.writeable = False
    found, repaired = examine(x)
    places = {}
    for each in found:
        places[each.kind] = sorted({*places.get(each.kind, ()), *each.places.tolist()})
    return places, repaired


RNG = np.random.default_rng(1)
SOUND = {
    "white": white(),
    "steep": steep(RNG, 5, SIZE),
    "bursts": bursty(RNG),
    "heavy tails": RNG.standard_t(3, SIZE),
    "Cauchy": RNG.standard_cauchy(SIZE),
    "skewed": RNG.exponential(size=SIZE),
    "shocks": signal.lfilter([1], [1, -0.9], RNG.standard_t(2, SIZE)),
    "counts": RNG.poisson(1, SIZE),
    "rare counts": np.random.default_rng(2).poisson(0.1, SIZE),
    "pulses of two levels": np.where(N % 50 < 5, 1, -1),
    "square up to 32767": 32767 * np.sign(TONE),
    "harmonics": np.cos(np.outer(range(1, 30), 0.06 * N)).sum(axis=0) + 0.1 * white(),
    "pulses that ring": ringing(10, 0.01),
    "pulses that ring briefly": ringing(3, 0.05),
    "pulses without noise": ringing(10, 0),
    "sharp crests": np.abs(TONE) + 0.003 * white(),
    "sawtooth": signal.sawtooth(0.0517 * N),
    "noisy sawtooth": signal.sawtooth(0.0517 * N) + 0.01 * white(),
    "square": np.sign(TONE),
    "noisy square": np.sign(TONE) + 0.01 * white(),
    "square with ripple": np.sign(TONE) + 0.05 * np.sin(2.1 * N),
    "rounded square": np.tanh(30 * TONE),
    "near Nyquist": np.sin(3.0 * N) + 0.02 * white(),
    "tone of 20 samples": np.sin(np.pi / 10 * N),
    "tone up to 99": np.round(99 * TONE),
    "tone up to 32767": np.round(32767 * TONE),
    "coarse noise": np.round(2 * red()),
    "truncated noise": np.trunc(8 * red()),
    "slow thermometer": np.round(white().cumsum() / 10),
    "held samples": np.repeat(red()[:1200], 10),
    "sound that fades": np.round(3000 * TONE * np.exp(-(N % 4000) / 300)),
    "parabola": N**2,
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_signal_is_left_alone(name):
    places, repaired = found_in(x := SOUND[name].astype(float))
    assert places == {}
    assert np.shares_memory(repaired, x)


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("x", [white(), red(), smooth(), coupled(RNG, (0.2, 0.07), SIZE, 0.1)])
def test_spikes_are_found_at_ends_and_gaps_too(x, width):
    spoilt, step = x.copy(), np.diff(x).std()
    firsts = np.r_[0, 500:11_000:700, 6000 - width, 6100, SIZE - width]
    spikes = np.sort((firsts[:, None] + np.arange(width)).ravel())
    spoilt[spikes] += 20 * step * np.repeat((-1) ** np.arange(len(firsts)), width)
    spoilt[6000:6100] = np.nan
    places, repaired = found_in(spoilt)
    assert list(places) == ["spikes"]
    assert set(spikes) <= set(places["spikes"])
    assert len(places["spikes"]) < 1.2 * len(spikes)
    assert np.abs(repaired - x)[spikes].max() < 5 * step


def test_spikes_that_are_lower_than_the_signals_steps_are_found():
    x = smooth()
    x[300::400] += 0.3 * np.diff(x).std()
    assert len({*found_in(x)[0]["spikes"]} ^ {*N[300::400]}) <= 2


@pytest.mark.parametrize("place", [5000, 5078])
@pytest.mark.parametrize("bursts", [1, 1 + 30 * (N % 150 < 50)])
def test_a_glitch_among_impacts_or_bursts_is_the_only_repair(bursts, place):
    x = ringing(10, 0.01 * bursts)
    x[place] += 100
    places, _ = found_in(x)
    assert place in places["spikes"]
    assert np.ptp(places["spikes"]) < 5


@pytest.mark.parametrize("scale", [1e-300, 1e-19, 1e19, 1e300])
def test_the_unit_does_not_matter(scale):
    x = red().clip(max=2.5)
    x[700] = -40
    x[3000:3030] = x[3000]
    (places, repaired), (scaled_places, scaled) = found_in(x), found_in(x * scale)
    assert list(places) == ["clipping", "flat", "spikes"]
    assert scaled_places == places
    np.testing.assert_allclose(scaled / scale, repaired, atol=1e-3)


@pytest.mark.parametrize("value", [-9999, 99, float(np.float32(-999.9)), 9.9e37, -1.7e308])
def test_one_code_is_enough(value):
    x = red()
    x[77] = value
    assert found_in(x)[0] == {"missing_code": [77]}


def test_any_far_value_that_recurs_is_a_code_and_no_rail():
    x = red()
    x[50::900] = -8.5
    assert found_in(x)[0] == {"missing_code": N[50::900].tolist()}


@pytest.mark.parametrize("offset", [0, 2, 3.3, 1000])
@pytest.mark.parametrize("length", [1, 3, 40, 200])
def test_short_dropouts_are_interpolated_and_long_ones_become_gaps(length, offset):
    x = red() + offset
    lost = (np.arange(600, SIZE - 300, 1100)[:, None] + np.arange(length)).ravel()
    x[lost] = 0
    places, repaired = found_in(x)
    if (length, offset) != (1, 3.3):  # Single zeros at the very edge of the signal may be a rail.
        assert places == {"flat": lost.tolist()}
        assert np.all(np.isnan(repaired[lost]) if length > 64 else abs(repaired[lost] - offset) < 4)


def test_chance_zeros_of_integers_are_no_dropouts():
    x = np.round(100 * red())
    x[5000:5400] = 0
    assert found_in(x)[0] == {"flat": list(range(5000, 5400))}


def test_spikes_that_reach_a_rail_are_no_crests():
    x = red()
    spikes = [t for t in range(300, SIZE, 400) if x[t] < 0]
    x[spikes] += 30
    assert found_in(x.clip(max=2.8))[1][spikes].max() < 2


def test_a_held_value_is_flat_in_integers_too():
    x = np.round(300 * red())
    x[4000:4012] = x[4000]
    assert found_in(x)[0] == {"flat": list(range(4000, 4012))}


@pytest.mark.parametrize("share", [0.002, 0.03, 0.16])
@pytest.mark.parametrize("x", [white(), np.round(200 * red()), smooth()])
def test_clipped_samples_get_their_lost_height_back(x, share):
    low, high = np.quantile(x, [share / 2, 1 - share], method="nearest")
    places, repaired = found_in(x.clip(low, high))
    assert places == {"clipping": np.flatnonzero((x <= low) | (x >= high)).tolist()}
    if share > 0.01:
        for rail, beyond in (low, x <= low), (high, x >= high):
            assert np.mean(repaired[beyond] - rail) == pytest.approx(np.mean(x[beyond] - rail), 0.3)


def test_a_rail_is_found_under_spikes_that_pass_it():
    x = red().clip(max=1.5)
    clipped = np.flatnonzero(x == 1.5)
    x[spikes := np.setdiff1d(N[400::900], clipped)] += 9
    places, _ = found_in(x)
    assert places["clipping"] == clipped.tolist()
    assert set(places["spikes"]) == set(spikes)


@pytest.mark.parametrize(
    ("x", "bits", "lowest"),
    [(20 * white(), 12, 0), (2000 * red(), 16, 0), (50 * smooth(), 8, -128), (400 * TONE, 8, 0)],
)
def test_wrapped_integers_are_unwrapped_in_any_unit(x, bits, lowest):
    counts = np.round(x)
    places, repaired = found_in(0.37 * ((counts - lowest) % 2**bits + lowest) - 5)
    assert list(places) == ["wrap"]
    assert np.ptp(repaired / 0.37 - counts) < 1e-3


def test_interpolation_is_the_least_squares_one():
    x, holes = red()[:400], np.array([0, 1, 50, 52, 53, 70, 199, 231, 399])
    x[200:230] = np.nan
    model = Model(x, holes)
    filters, orders, *_ = model.errors(x)
    whitening = np.zeros((len(x), ORDER + len(x)))
    for t, order in enumerate(orders):
        whitening[t, t : t + ORDER + 1] = filters[order, ::-1]
    whitening, known = whitening[:, ORDER:], np.nan_to_num(x - model.centre)
    known[holes] = 0
    wanted = model.centre - linalg.lstsq(whitening[:, holes], whitening @ known)[0]
    np.testing.assert_allclose(model.interpolated(x, holes)[holes], wanted)
    assert np.std(whitening @ np.nan_to_num(x - model.centre)) == pytest.approx(1, abs=0.15)
