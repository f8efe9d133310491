"""Redraw the results of the paper (Poloskei et al.) through a running service.

    python examples/paper.py --url http://127.0.0.1:8000 --output paper-figures

`--output docs/images` remakes the pictures of the manual.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
from client import DEFAULT_URL, Client, ServiceError
from matplotlib.figure import Figure

CASES = {"Linear": 0.0, "Nonlinear": 0.6}
# The paper's own procedure. Leave these out for the exact null, which is the default.
PROCEDURE = {"null": "monte_carlo", "realizations": 2000, "overlap_correction": False}
ALPHA = 0.997
BLOCKS, BLOCK_LENGTH, TONES = 10, 16, (3, 2, 5)
BLUE, ORANGE, RED = "#31688e", "#e08214", "#d62728"


def density(client, job, **query):
    return json.loads(client.request("GET", f"/v1/jobs/{job['id']}/density?{urlencode(query)}"))


def uncoupled_job(client, amplitudes, rng):
    """A job with one time window for each row of `amplitudes`, which has one value a block.

    A block is three tones with f3 = f1 + f2 and random phases. They share the block's amplitude:
    with independent amplitudes, the two densities would have the same mean.
    """
    cycles = np.outer(TONES, np.arange(BLOCK_LENGTH) / BLOCK_LENGTH)
    phases = rng.random((amplitudes.size, len(TONES), 1))
    blocks = amplitudes.reshape(-1, 1) * np.cos(2 * np.pi * (cycles + phases)).sum(axis=1)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "blocks.npy"), blocks.ravel())
        signal = client.upload(path)
    # At this rate a block lasts one second, and the tones are in Hz.
    segments = {"fs": BLOCK_LENGTH, "nperseg": BLOCK_LENGTH, "overlap": 0, "time_window": BLOCKS}
    one_bin = {"f1_range": [TONES[0]] * 2, "f2_range": [TONES[1]] * 2}
    untouched = {"window": "boxcar", "detrend": "none", "overlap_correction": False}
    return client.run(signal_id=signal["id"], **segments, **one_bin, **untouched)


def draw_two_densities(axes, client, realizations, rng):
    """Histograms of the measured b, as in the paper, under the exact ρ(b) of the service."""
    shape, grid = (realizations, BLOCKS), np.linspace(0, 1, 201)
    for name, amplitudes, curves, color, line in [
        ("constant", np.ones(shape), 1, BLUE, "-"),
        ("uniform", rng.random(shape), max(realizations // 20, 1), ORANGE, "--"),
    ]:
        job = uncoupled_job(client, amplitudes, rng)
        arrays = client.arrays(job)
        b = arrays["b"].ravel()
        # Each draw of the amplitudes has its own ρ(b); the process has their mean.
        found = [
            density(client, job, f1=TONES[0], f2=TONES[1], time=time)
            for time in arrays["time"][:curves]
        ]
        exact = np.mean([np.interp(grid, d["grid"], d["density"], right=0) for d in found], axis=0)
        axes.hist(b, np.linspace(0, 1, 26), density=True, color=color, alpha=0.25)
        axes.plot(grid, exact, line, color=color, label=f"{name} amplitudes: mean {b.mean():.2f}")
        print(f"Mean b for {name} amplitudes at N = {BLOCKS}: {b.mean():.3f}")
    axes.set(title=f"No coupling, N = {BLOCKS} blocks", xlabel="$b$", ylabel="ρ($b$)")
    axes.set(xlim=(0, 1), ylim=(0, 3.4))
    axes.legend(frameon=False)


def draw_critical_value(axes, client, job):
    found = density(client, job, f1=150, f2=45)
    grid, rho = np.array(found["grid"]), np.array(found["density"])
    b, critical = found["b"], found["b_critical"]
    axes.plot(grid, rho, color=BLUE)
    label = f"α = {ALPHA} of the area"
    axes.fill_between(grid, rho, where=grid <= critical, color=BLUE, alpha=0.25, label=label)
    axes.axvline(critical, color=ORANGE, linestyle="--", label=f"critical: {critical:.2f}")
    axes.axvline(b, color=RED, label=f"measured: {b:.2f}")
    axes.set(title=f"Nonlinear case at ({found['f1']:.0f}, {found['f2']:.0f}) Hz")
    axes.set(xlabel="$b$", ylabel="ρ($b$)", xlim=(0, 1), ylim=(0, None))
    axes.legend(frameon=False, loc="upper right")
    print(f"At ({found['f1']:.1f}, {found['f2']:.1f}) Hz: b = {b:.3f}, critical {critical:.3f}")


def draw_spectrogram(axes, arrays, title):
    low = arrays["frequencies"] <= 250
    decibels = 10 * np.log10(arrays["spectrogram"][low])
    axis = arrays["spectrogram_time"], arrays["frequencies"][low]
    axes.set(title=title, xlabel="Time (s)", ylabel="Frequency (Hz)", box_aspect=0.5)
    return axes.pcolormesh(*axis, decibels, cmap="magma", vmin=-60, vmax=-15)


def draw_map(axes, arrays, title, *, filtered, highest=250):
    f1, f2, b = arrays["f1"], arrays["f2"], arrays["b"]
    axes.pcolormesh(f1, f2, np.where(np.isnan(b), np.nan, 0.92), cmap="gray", vmin=0, vmax=1)
    axes.set(title=title, xlabel="$f_1$ (Hz)", ylabel="$f_2$ (Hz)", aspect="equal")
    axes.set(xlim=(0, highest), ylim=(0, highest / 2))
    shown = np.where(arrays["mask"], b, np.nan) if filtered else b
    return axes.pcolormesh(f1, f2, shown, cmap="viridis", vmin=0, vmax=0.8)


def draw_scale_of_b(axes, mesh):
    bar = axes.figure.colorbar(mesh, axes.inset_axes((1.03, 0, 0.03, 1)), extend="max")
    # Turned on its side, a b reads as a q.
    bar.ax.set_title("$b$")


def densities_figure(client, nonlinear_job, realizations, seed):
    figure = Figure((10, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    draw_two_densities(left, client, realizations, np.random.default_rng(seed))
    draw_critical_value(right, client, nonlinear_job)
    return figure


def cases_figure(arrays_by_case):
    figure = Figure((12, 4.7), layout="constrained")
    rows = figure.subplots(2, 3)
    for row, (case, arrays) in zip(rows, arrays_by_case.items(), strict=True):
        power = draw_spectrogram(row[0], arrays, f"{case} case: spectrogram")
        draw_map(row[1], arrays, "Measured", filtered=False)
        b = draw_map(row[2], arrays, f"Filtered, α = {ALPHA}", filtered=True)
        figure.colorbar(power, row[0].inset_axes((1.03, 0, 0.03, 1)), label="PSD (dB)")
        draw_scale_of_b(row[2], b)
    return figure


def contrast_figure(client, seed):
    """Raw against filtered with the default settings, where both couplings are strong."""
    job = client.run(simulation={"nonlinearity": 1.0, "seed": seed})
    arrays = client.arrays(job)
    figure = Figure((10, 2.9), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    draw_map(left, arrays, "Measured: bursts raise $b$ everywhere", filtered=False, highest=400)
    title = "Filtered: real couplings, and 0.3% by chance"
    b = draw_map(right, arrays, title, filtered=True, highest=400)
    for peak in job["summary"]["peaks"]:
        place = peak["f1"], peak["f2"]
        right.plot(*place, "o", color=RED, markersize=20, fillstyle="none")
        text = f"{peak['f1']:.0f} + {peak['f2']:.0f} Hz"
        right.annotate(text, place, (9, 11), textcoords="offset points", color=RED)
    right.set_ylabel("")
    draw_scale_of_b(right, b)
    return figure


def save(figure, path):
    figure.savefig(path, dpi=140, pil_kwargs={"optimize": True})
    print("Wrote", path)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--url", default=DEFAULT_URL)
    parser.add_argument("--output", type=Path, default=Path("paper-figures"), help="a folder")
    parser.add_argument("--seed", type=int, default=0, help="of the noise and the random blocks")
    parser.add_argument("--realizations", type=int, default=4000, help="in each histogram")
    arguments = parser.parse_args()
    client, folder, seed = Client(arguments.url, patience=10), arguments.output, arguments.seed

    jobs = {}
    for case, nonlinearity in CASES.items():
        simulation = {"nonlinearity": nonlinearity, "seed": seed}
        jobs[case] = client.run(simulation=simulation, nperseg=512, alpha=ALPHA, **PROCEDURE)
        summary = jobs[case]["summary"]
        peaks = [f"({peak['f1']:.0f}, {peak['f2']:.0f}) Hz" for peak in summary["peaks"]]
        print(
            f"{case} case: {summary['bins_significant']} of {summary['bins_tested']} bins pass, "
            f"{summary['bins_expected_by_chance']:.0f} expected by chance; peaks:",
            ", ".join(peaks) or "none",
        )
    folder.mkdir(parents=True, exist_ok=True)
    arrays = {case: client.arrays(job) for case, job in jobs.items()}
    save(cases_figure(arrays), folder / "paper-cases.png")
    densities = densities_figure(client, jobs["Nonlinear"], arguments.realizations, seed)
    save(densities, folder / "paper-densities.png")
    save(contrast_figure(client, seed), folder / "raw-vs-filtered.png")


if __name__ == "__main__":
    try:
        main()
    except ServiceError as error:
        sys.exit(f"Error: {error}")
