import subprocess
import sys
from pathlib import Path

import jsonschema_rs
import pytest

import bicoh
from bicoh._model.validation import Options, validated
from bicoh._simulation import Oscillator, Simulation, Triad


class Request(Options):
    simulation: Simulation


@pytest.mark.parametrize(
    ("given", "model"),
    [({}, Oscillator), ({"seed": 3}, Oscillator), ({"model": "triad", "snr": None}, Triad)],
)
def test_a_request_picks_its_model_and_survives_json(given, model):
    request = validated(Request, {"simulation": given})
    assert type(request.simulation) is model
    assert Request.model_validate_json(request.model_dump_json()) == request


@pytest.mark.parametrize(
    ("given", "field", "words"),
    [
        ({"bursts": -1}, "bursts", "=-1 is not valid"),
        ({"bursts": True}, "bursts", "true or false"),
        ({"snr": float("nan")}, "snr", "finite"),
        ({"model": "pendulum"}, "model", "choose from 'oscillator', 'triad'"),
        ({"model": ["triad"]}, "model", "choose from"),
        ({"nonlinearty": 0}, "nonlinearty", "similar name is nonlinearity"),
        ({"coupled_fraction": 0.5}, "coupled_fraction", "model='triad'"),
        ({"model": "triad", "coupled_fraction": 2}, "coupled_fraction", "at most 1"),
        ({"model": "triad", "f1": 990}, "fs", "use more than 2105"),
        ({"fs": 300}, "fs", "use more than 300"),
        ({"m2": 0.001}, "fs", "upper eigenfrequency"),
        ({"f2": 45}, "f2", "not above f1=45"),
        ({"duration": 0.001}, "duration", "gives 2 samples"),
        ({"duration": 1e9}, "duration", "to 25000 s"),
        ({"duration": 2e4}, "duration", "integration steps"),
        ({"bursts": 1000, "burst_width": 50, "duration": 500}, "bursts", "fewer or shorter"),
        ({"burst_times": [1]}, "burst_times", "set bursts=1"),
        ({"bursts": 1, "burst_times": [16]}, "burst_times", "0 to 15 s"),
        ({"x1_initial": 0}, "x1_initial", "is too small"),
        ({"x1_initial": 0, "nonlinearity": 0}, "x1_initial", "at rest"),
        ({"nonlinearity": 3}, "nonlinearity", "escape its potential well"),
    ],
)
def test_a_fault_names_its_field_and_the_way_out(given, field, words):
    with pytest.raises(bicoh.InputError) as error:
        validated(Request, {"simulation": given})
    assert error.value.field == f"simulation.{field}"
    assert str(error.value).startswith(f"simulation.{field}=")
    assert words in str(error.value)


def test_the_library_names_a_fault_by_its_keyword():
    with pytest.raises(bicoh.InputError, match=r"^f2=10\.0 is not above"):
        bicoh.simulate(f2=10)
    for model in ("pendulum", {"model": "triad"}):
        with pytest.raises(bicoh.InputError, match="choose from 'oscillator', 'triad'"):
            bicoh.simulate(model)


@pytest.mark.parametrize(
    ("given", "valid"),
    [
        ({}, True),
        ({"model": "oscillator", "cubic": 1}, True),
        ({"model": "triad", "coupled_fraction": 0.5}, True),
        ({"coupled_fraction": 0.5}, False),
        ({"model": "triad", "cubic": 1}, False),
        ({"model": "pendulum"}, False),
    ],
)
def test_the_json_schema_accepts_what_the_model_does(given, valid):
    assert jsonschema_rs.is_valid(Request.model_json_schema(), {"simulation": given}) is valid


def test_checking_a_model_does_not_load_the_compiler():
    code = (
        "import sys; from bicoh._simulation import Oscillator; Oscillator(nonlinearity=1); "
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_manual_lists_every_constant():
    page = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text(encoding="utf-8")
    assert not [
        name for name in Oscillator.model_fields | Triad.model_fields if f"`{name}`" not in page
    ]
