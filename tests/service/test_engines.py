"""Spectra are kept between the tiles of a job, but never many large ones."""

from types import SimpleNamespace

import pytest

import bicoh
from bicoh._model.parameters import Parameters
from bicoh.backend import COUPLING
from bicoh_jobs.engines import Engines
from bicoh_jobs.job import StoredInput
from bicoh_jobs.signals import write_signal
from bicoh_jobs.store import Store


@pytest.mark.parametrize(("realizations", "is_kept"), [(1000, True), (100_000, False)])
def test_earlier_job_is_kept_only_while_its_memory_is_small(tmp_path, realizations, is_kept):
    write_signal(bicoh.simulate(), tmp_path, None)
    parameters = Parameters(nperseg=64, null="monte_carlo", realizations=realizations)
    engines, store = Engines(), Store(str(tmp_path))

    def engine_of(job_id):
        inputs = [StoredInput(".", None, None)]
        job = SimpleNamespace(id=job_id, restarts=0, kind=COUPLING, inputs=inputs)
        return engines.get(store, job, parameters)

    first = engine_of("first")
    assert engine_of("first") is first
    assert engine_of("second") is not first
    assert (engine_of("first") is first) == is_kept
