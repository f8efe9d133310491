"""Compiles every kernel, or loads it from the cache, so that no job has to wait for that."""

from dataclasses import replace

import numpy as np

from bicoh._model.parameters import Parameters
from bicoh._planning import make_plan
from bicoh._run.engine import Engine
from bicoh._simulation import simulate


def warm_up() -> None:
    recording = simulate(duration=0.1, bursts=0)
    (channel,) = recording.channels
    pair = replace(
        recording, channels=(channel, replace(channel, name="y", values=channel.values[::-1]))
    )
    Engine(make_plan(pair, Parameters(analysis="coherence"))).run()
    Engine(make_plan(recording, Parameters(analysis="tricoherence", null="monte_carlo"))).run()
    Engine(make_plan(pair, Parameters(channels=(0, 1, 1), antisymmetrize=True))).run()
    Engine(make_plan(recording, Parameters(transform="wavelet"))).run()
    clipped = replace(channel, values=channel.values.clip(max=0.8 * channel.values.max()))
    Engine(make_plan(replace(recording, channels=(clipped,)), Parameters())).run()
    noise = np.random.default_rng(0).normal(size=8000)
    with_band = replace(channel, values=noise + 0.15 * noise**2)
    Engine(make_plan(replace(recording, channels=(with_band,)), Parameters(nperseg=256))).run()
    # Only a signal with peaks needs the kernels that find them.
    engine = Engine(make_plan(simulate("triad"), Parameters()))
    engine.density(engine.run().summary.p_threshold, 0, 0)
