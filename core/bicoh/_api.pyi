# Written by `make stub` from _api.py and `Parameters`. Do not edit.
from collections.abc import Callable
from os import PathLike
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from bicoh._model.recording import Channel, Recording
from bicoh._model.result import Density, Result
from bicoh._readers.objects import Labelled

Source: TypeAlias = ArrayLike | Channel | Recording | Labelled | PathLike[str] | str

def analyze(
    source: Source,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | bool | None = None,
    fs: float | None = None,
    channels: ArrayLike | None = None,
    trials: bool = False,
    start: float | None = None,
    stop: float | None = None,
    analysis: Literal["bicoherence", "coherence", "tricoherence"] = "bicoherence",
    nperseg: int | None = None,
    scan: bool = False,
    overlap: float = 0.5,
    window: Literal[
        "hann", "hamming", "blackman", "blackmanharris", "boxcar", "kaiser", "tukey"
    ] = "hann",
    window_parameter: float | None = None,
    detrend: Literal["linear", "constant", "none"] = "linear",
    f1_range: ArrayLike | None = None,
    f2_range: ArrayLike | None = None,
    f3_range: ArrayLike | None = None,
    normalization: Literal["kim_powers", "haubrich", "hagihira", "threenorm"] = "kim_powers",
    alpha: float = 0.997,
    null: Literal["exact", "monte_carlo", "none"] = "exact",
    realizations: int = 2000,
    seed: int = 0,
    overlap_correction: bool = True,
    strict: bool = False,
    multiple_testing: Literal["none", "fdr", "bonferroni"] = "none",
    time_window: float | None = None,
    time_step: float | None = None,
) -> Result: ...
def bicoherence(
    x: Source,
    y: Source | None = None,
    z: Source | None = None,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | bool | None = None,
    fs: float | None = None,
    channels: ArrayLike | None = None,
    trials: bool = False,
    start: float | None = None,
    stop: float | None = None,
    analysis: Literal["bicoherence", "coherence", "tricoherence"] = "bicoherence",
    nperseg: int | None = None,
    scan: bool = False,
    overlap: float = 0.5,
    window: Literal[
        "hann", "hamming", "blackman", "blackmanharris", "boxcar", "kaiser", "tukey"
    ] = "hann",
    window_parameter: float | None = None,
    detrend: Literal["linear", "constant", "none"] = "linear",
    f1_range: ArrayLike | None = None,
    f2_range: ArrayLike | None = None,
    f3_range: ArrayLike | None = None,
    normalization: Literal["kim_powers", "haubrich", "hagihira", "threenorm"] = "kim_powers",
    alpha: float = 0.997,
    null: Literal["exact", "monte_carlo", "none"] = "exact",
    realizations: int = 2000,
    seed: int = 0,
    overlap_correction: bool = True,
    strict: bool = False,
    multiple_testing: Literal["none", "fdr", "bonferroni"] = "none",
    time_window: float | None = None,
    time_step: float | None = None,
) -> Result: ...
def coherence(
    x: Source,
    y: Source | None = None,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | bool | None = None,
    fs: float | None = None,
    channels: ArrayLike | None = None,
    trials: bool = False,
    start: float | None = None,
    stop: float | None = None,
    analysis: Literal["bicoherence", "coherence", "tricoherence"] = "coherence",
    nperseg: int | None = None,
    scan: bool = False,
    overlap: float = 0.5,
    window: Literal[
        "hann", "hamming", "blackman", "blackmanharris", "boxcar", "kaiser", "tukey"
    ] = "hann",
    window_parameter: float | None = None,
    detrend: Literal["linear", "constant", "none"] = "linear",
    f1_range: ArrayLike | None = None,
    f2_range: ArrayLike | None = None,
    f3_range: ArrayLike | None = None,
    normalization: Literal["kim_powers", "haubrich", "hagihira", "threenorm"] = "kim_powers",
    alpha: float = 0.997,
    null: Literal["exact", "monte_carlo", "none"] = "exact",
    realizations: int = 2000,
    seed: int = 0,
    overlap_correction: bool = True,
    strict: bool = False,
    multiple_testing: Literal["none", "fdr", "bonferroni"] = "none",
    time_window: float | None = None,
    time_step: float | None = None,
) -> Result: ...
def tricoherence(
    x: Source,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | bool | None = None,
    fs: float | None = None,
    channels: ArrayLike | None = None,
    trials: bool = False,
    start: float | None = None,
    stop: float | None = None,
    analysis: Literal["bicoherence", "coherence", "tricoherence"] = "tricoherence",
    nperseg: int | None = None,
    scan: bool = False,
    overlap: float = 0.5,
    window: Literal[
        "hann", "hamming", "blackman", "blackmanharris", "boxcar", "kaiser", "tukey"
    ] = "hann",
    window_parameter: float | None = None,
    detrend: Literal["linear", "constant", "none"] = "linear",
    f1_range: ArrayLike | None = None,
    f2_range: ArrayLike | None = None,
    f3_range: ArrayLike | None = None,
    normalization: Literal["kim_powers", "haubrich", "hagihira", "threenorm"] = "kim_powers",
    alpha: float = 0.997,
    null: Literal["exact", "monte_carlo", "none"] = "exact",
    realizations: int = 2000,
    seed: int = 0,
    overlap_correction: bool = True,
    strict: bool = False,
    multiple_testing: Literal["none", "fdr", "bonferroni"] = "none",
    time_window: float | None = None,
    time_step: float | None = None,
) -> Result: ...
def density(
    result: Result,
    x: Source,
    y: Source | None = None,
    z: Source | None = None,
    *,
    f1: float,
    f2: float | None = None,
    f3: float | None = None,
    time: float | None = None,
) -> Density: ...
