import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bicoh
from bicoh._simulation import Oscillator, motion, run_simulation

CLEAN = {"snr": None, "bursts": 0}


def test_defaults_are_the_papers_nonlinear_case():
    channel = bicoh.simulate()["x"]
    assert (channel.fs, channel.values.size) == (2000, 30_000)
    paper = {"nonlinearity": 0.6, "f1": 45, "f2": 150, "snr": 5, "burst_snr": 0.5}
    spelled_out = bicoh.simulate(**paper, burst_width=0.1, burst_times=[3, 6, 9, 12])
    np.testing.assert_array_equal(spelled_out[0].values, channel.values)


def test_linear_motion_is_the_sum_of_two_undamped_modes():
    time = np.arange(30_000) / 2000
    modes = (np.cos(2 * np.pi * 45 * time) + np.cos(2 * np.pi * 150 * time)) / 2
    np.testing.assert_allclose(bicoh.simulate(nonlinearity=0, **CLEAN)[0].values, modes, atol=1e-4)


def test_motion_solves_the_papers_equations_for_any_constants():
    m1, m2, f1, f2, start = 2.0, 3.0, 30.0, 110.0, [0.5, 20.0, -0.1, -35.0]
    d1 = m1 * (2 * np.pi * f1) ** 2
    d2 = (m1 * (2 * np.pi * f2) ** 2 - d1) / 2
    e, c = 0.7 * d1 / start[0], 0.4 * d1 / start[0] ** 2

    def rates(_, state):
        x1, v1, x2, v2 = state
        force = -d1 * x1 + d2 * (x2 - x1) + e * x1**2 - c * x1**3
        return [v1, force / m1, v2, (-d1 * x2 - d2 * (x2 - x1)) / m2]

    time = np.arange(300) / 1000
    reference = solve_ivp(rates, (0, 0.3), start, "DOP853", time, rtol=1e-11, atol=1e-11).y[0]
    initial = dict(
        zip(["x1_initial", "v1_initial", "x2_initial", "v2_initial"], start, strict=True)
    )
    constants = {"m1": m1, "m2": m2, "f1": f1, "f2": f2, "nonlinearity": 0.7, "cubic": 0.4}
    x = bicoh.simulate(fs=1000, duration=0.3, **constants, **initial, **CLEAN)[0].values
    np.testing.assert_allclose(x, reference, atol=1e-6)


@pytest.mark.parametrize(
    "constants",
    [
        {"nonlinearity": 0},
        {},
        {"nonlinearity": 1.5},
        {"nonlinearity": 0, "cubic": 100},
        {"nonlinearity": 0, "cubic": -0.5},
        {"nonlinearity": 3, "cubic": 2},
        {"fs": 310, "duration": 300},
        {"m2": 0.1, "v2_initial": 200},
    ],
)
def test_energy_is_conserved(constants):
    model = Oscillator(**constants)
    step, x1 = 1 / (model.fs * model.substeps), np.empty(model.sample_count)
    integrate = motion.compiled_integrate()
    done, end = integrate(model.springs, model.state, step, model.substeps, np.inf, x1)
    assert done == x1.size
    before, after = motion.energy(model.springs, model.state), motion.energy(model.springs, end)
    assert after == pytest.approx(before, rel=1e-4)


def test_shape_of_the_motion_does_not_depend_on_units():
    plain = bicoh.simulate(duration=1, cubic=0.3, **CLEAN)[0].values
    scaled = {"fs": 2e9, "duration": 1e-6, "f1": 45e6, "f2": 150e6, "m1": 1e-9, "m2": 1e-9}
    tiny = bicoh.simulate(x1_initial=1e-6, cubic=0.3, **scaled, **CLEAN)[0].values
    np.testing.assert_allclose(tiny * 1e6, plain, atol=1e-8)


@pytest.mark.parametrize(
    ("constants", "field"),
    [
        ({"nonlinearity": 3}, "nonlinearity"),
        ({"nonlinearity": -4}, "nonlinearity"),
        ({"nonlinearity": 0, "cubic": -3}, "cubic"),
    ],
)
def test_a_quick_escape_is_refused_by_the_model_itself(constants, field):
    with pytest.raises(ValueError, match=rf"(?s){field}.*escape its potential well after 0\.0"):
        Oscillator(**constants)


def test_a_late_escape_is_an_error_and_not_a_signal():
    # The second mass holds all the energy, and hands it over in a slow beat.
    late = {"f2": 50, "nonlinearity": 0.08, "x1_initial": 0.1, "x2_initial": 1}
    with pytest.raises(bicoh.InputError, match=r"^nonlinearity=0\.08 lets the mass esc") as error:
        bicoh.simulate(**late)
    assert error.value.field == "nonlinearity"
    with pytest.raises(bicoh.InputError, match=r"^simulation\.nonlinearity=0\.08 lets") as error:
        run_simulation(Oscillator(**late))
    assert error.value.field == "simulation.nonlinearity"
