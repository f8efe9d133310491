// What the options and warnings mean. `options` and `warnings` say which of them a topic explains.
// The first topic that matches is taken, and the last matches all.

export const TOPICS = [
  {
    id: "verdict",
    title: "Verdicts, peaks and families",
    text: [
      "Coupled: the phases at the frequencies of a peak are locked to each other, even after the correction for narrow spectral lines. At most 1 in 20 signals without coupling gets this verdict.",
      "Steady: the frequencies add up and their phases are locked, but the phases change so slowly that independent oscillations would give the same result. A longer recording, or independent trials, can distinguish the two cases. A weak peak that fails only the strict test is also called steady, and the text of the verdict then says so.",
      "None: no significant coupling was found. Weak or brief coupling may still be present. Undecided: too little could be tested, or the answer depends on a fault or on bursts. Artefact: a fault of the recording explains the peak.",
      "A peak is one triad, that is, the frequencies f₁, f₂ and f₁ + f₂. A family is a group of peaks that have a frequency in common: the harmonics of a fundamental, or sidebands with the same spacing.",
    ],
  },
  {
    id: "undecidable",
    title: "Bins that cannot be decided, or are empty",
    warnings: /cannot be decided|rounding residue/,
    text: [
      "A bin is undecidable if no phases at all could make its b significant. This happens if one or two segments dominate the average, if a drift or a strong line leaks into the bin, or if a filter has removed that frequency. Such a bin is evidence neither for nor against coupling.",
      "If the signal has a glitch, leave that stretch out. Keep the Hann window and linear detrending. If the signal was filtered, limit the frequency ranges to the pass band.",
      "A bin is empty if the signal holds only rounding error at one of its frequencies.",
    ],
  },
  {
    id: "artefacts",
    title: "Clipping, spikes and other faults of the recording",
    options: ["clean"],
    warnings: /clipped|spikes|flat stretches|missing value|wrapped round|shared with another|interleaved|kurtosis|marked bad|bad data/,
    text: [
      "Any waveform that is not a sinusoid has phase-coupled harmonics. Clipping, spikes and steps therefore cause real phase coupling, but it comes from the instrument and not from the system that you study. An interleaved digitiser, in which two converters take samples in turn, couples each pair of frequencies whose sum is the Nyquist frequency.",
      "bicoh looks for faults in every analysis: clipping at the limits of the range, spikes, flat stretches where the signal dropped out, codes such as -9999 that stand for a missing value, values that wrapped round from one end of the range to the other, and samples that one trial shares with another. It lists them, and marks the first ones on the waveform.",
      "bicoh changes no sample unless you set clean, which interpolates short faults and treats long ones as gaps. If that would change the answer, the verdict is undecided, and a button runs the repaired analysis.",
      "If a fault is confined to one stretch, leave that out with exclude, or by a drag on the waveform. Heavy clipping cannot be repaired. If you know the code for missing samples, give it as missing_value.",
    ],
  },
  {
    id: "bursts",
    title: "Bursts",
    options: ["limit_bursts"],
    warnings: /limit_bursts/,
    text: [
      "One strong burst can outweigh all other segments, and hide coupling in the rest of the signal. limit_bursts caps the amplitudes at each frequency and keeps the phases. It weakens coupling that occurs only within the bursts. A scan tries it where bursts dominate.",
    ],
  },
  {
    id: "energy",
    title: "Energy transfer of sea waves",
    options: ["depth"],
    warnings: /\bdepth\b|energy transfer/,
    text: [
      "With the water depth, bicoh computes how the coupling moves energy between frequencies. The signal must be the elevation of the surface in metres, positive upwards, in shallow water. The transfer is positive where a frequency gains energy. The flux is the energy that passes each frequency towards the higher ones.",
    ],
  },
  {
    id: "trials",
    title: "Trials, and signals that repeat",
    options: ["trials"],
    warnings: /trials|another trial|repeats itself/,
    text: [
      "With trials, the chosen channels are treated as independent repetitions of one experiment, and the bispectrum is averaged over the segments of all of them. For a cross-analysis, choose one trial of each channel, such as Cz[0] and Pz[0], and tick the box to use all trials.",
      "Repetitions are not independent if the probes were recorded at the same time, if each trial holds the same evoked response, or if the recording is a loop. The same signal is then counted many times, and chance can look like coupling. Analyse such channels one by one, subtract the mean response, or keep only one period of the loop.",
    ],
  },
  {
    id: "complex",
    title: "Complex signals",
    options: ["iq"],
    warnings: /complex|centre of the capture/,
    text: [
      "Reflectometers, radars and radio receivers give a complex signal, often as two channels I and Q. It has positive and negative frequencies, so the map covers both sides of 0 Hz.",
      "If the signal was mixed down from a carrier, 0 Hz stands for the mixing frequency. Coupling among the sidebands appears in the map. Triads that include the carrier itself do not.",
    ],
  },
  {
    id: "wavelets",
    title: "Wavelets",
    options: ["transform", "cycles", "voices"],
    warnings: /wavelet/,
    text: [
      "The short-time Fourier transform (stft) gives bins of equal width. Wavelets give bins whose width is proportional to their frequency, on logarithmic axes. Choose wavelets for brief events, or for frequencies that differ by a factor of ten or more. Choose stft for narrow lines that are close together.",
      "A wavelet with more cycles separates closer frequencies, but needs a longer signal. Voices is the number of bins per octave. Neighbouring bins overlap, so one coupled triad covers several bins.",
      "A wavelet analysis averages over time steps, and not over segments. Its lowest frequency follows from the length of the signal, unless you set the frequency ranges. A wavelet must fit below the Nyquist frequency, so with 7 cycles the highest sum frequency is 0.39 fs. The spectrogram and the power spectrum still come from Fourier segments.",
    ],
  },
  {
    id: "antisymmetrize",
    title: "One source in several channels",
    options: ["antisymmetrize"],
    warnings: /antisymmetri/,
    text: [
      "One source may reach several sensors without delay, as by volume conduction in EEG. Its own harmonics then look like coupling between the channels. The option antisymmetrize subtracts the bispectrum that has the first two channels swapped, which cancels such a source. It also cancels real coupling that does not change when the two channels are swapped.",
      "The channels for f₁ and f₂ must differ. Swapping f₁ and f₂ then changes only the sign, so the map is the triangle in which f₂ is below f₁.",
    ],
  },
  {
    id: "segments",
    title: "Segment length",
    options: ["nperseg", "scan", "overlap"],
    warnings: /nperseg|effective segments/,
    text: [
      "The signal is divided into segments. In each, the biphase is the phase at f₁, plus the phase at f₂, minus the phase at f₁ + f₂. b measures how constant the biphase is across the segments.",
      "Bins are fs / nperseg apart. Longer segments separate closer spectral lines, but there are fewer of them. The smallest b that can be detected is proportional to 1 / √(number of segments).",
      "Choose the shortest segment that puts your lines 3 bins apart and 3 bins above zero. A scan tries several lengths, and its verdict is corrected for their number. An overlap above 0.5 adds little information.",
    ],
  },
  {
    id: "leakage",
    title: "Window and detrending",
    options: ["window", "window_parameter", "detrend"],
    warnings: /leak|detrend/,
    text: [
      "Part of the power of a drift or of a strong line appears in distant bins. This is called spectral leakage, and the leaked parts look coupled. The Hann window and linear detrending keep it small. Change them only to match another publication, or use blackmanharris for a very steep spectrum.",
      "Two windows take window_parameter: it is beta for kaiser, and the tapered fraction for tukey.",
    ],
  },
  {
    id: "frequencies",
    title: "Frequency ranges",
    options: ["f1_range", "f2_range", "f3_range"],
    warnings: /f[123]_range/,
    text: [
      "Only the bins in these ranges are computed and tested. With fewer bins, the analysis is faster and the correction for multiple testing is smaller. Choose the ranges before you look at the map, or the p-values will be too small.",
      "The map is a triangle, which is called the principal domain. The part above the diagonal follows by symmetry. A sum frequency above the Nyquist frequency, fs / 2, was not measured.",
    ],
  },
  {
    id: "bands",
    title: "Bands",
    options: ["bands"],
    warnings: /\bbands\b/,
    text: [
      "A band is a rectangle of the map whose bins are summed and tested as one. This detects weak coupling that is spread over many bins, as when the phase of a slow rhythm (f₂) modulates a fast band (f₁). bicoh searches for such bands itself, and draws them as frames on the maps.",
      "A band that you name is reported whether it is significant or not, and has its own columns in the table of a batch. Type its ranges, or press “Name a band” and drag on a map. Its p-value is valid only if you chose it before you saw the map, so test a drawn band on another recording. Your bands stay in the form when you load the next file.",
    ],
  },
  {
    id: "comparisons",
    title: "Comparisons",
    options: ["b", "paired"],
    warnings: /independent recordings/,
    text: [
      "A comparison tests whether the strength of the coupling differs between side a and side b. For two stretches of one signal, give the time range and the stretch to compare it with. For two recordings or two groups, choose several files and put each on a side, or do so with the rows of a batch.",
      "Different: at most 1 in 20 comparisons of equal coupling gets this verdict. None: no difference was found, which does not show that there is none. Name bands to learn which differences can be ruled out. Bins that are only steady are not compared.",
      "A difference between two recordings says nothing about other subjects or machines. For that, compare groups with at least 4 recordings in each, or 6 pairs. A comparison uses Fourier segments and a test of its own, so the options for wavelets, time windows and the test do not apply.",
    ],
  },
  {
    id: "stretch",
    title: "The time range, time windows and gaps",
    options: ["start", "stop", "exclude", "time_window", "time_step"],
    warnings: /gap|jump|time windows|time range was|[Ss]egments that cross|\b(start|stop)=/,
    text: [
      "Choose a time range in which the frequencies change by no more than one or two bins. The range may include bursts. Times are in seconds on the signal’s own axis, as shown under the waveform.",
      "With time windows, the result has one map for each window, so you can see when coupling begins. A segment that contains missing samples or a jump in time is left out. With wavelets, the time steps near such a gap are left out. A stretch that you leave out is treated as a gap.",
    ],
  },
  {
    id: "rate",
    title: "Sampling rate and time stamps",
    options: ["fs", "time_column", "time_unit", "date_order"],
    warnings: /stamp|\bfs\b|\brates?\b|time_unit|time_column|Sampling/,
    text: [
      "Every frequency in the result is proportional to the sampling rate. The rate comes from the file’s header or time stamps, and is never guessed. If a known line, such as that of the mains supply, appears at the wrong frequency, give fs or time_unit.",
      "The analysis needs evenly spaced samples. A rate that drifts broadens the spectral lines, so resample such a signal first.",
    ],
  },
  {
    id: "test",
    title: "The significance test",
    options: ["alpha", "multiple_testing", "null", "realizations", "seed", "overlap_correction"],
    text: [
      "The null hypothesis is that the segments have the measured amplitudes and random phases. The critical value is the b that is exceeded with probability 1 − alpha under this hypothesis. 1 − alpha is the significance level. With alpha = 0.997, 0.3% of the bins are significant by chance, so a single significant bin is weak evidence.",
      "With bonferroni, the probability of any false bin is at most 1 − alpha. With fdr, 1 − alpha is the limit on the expected fraction of false bins among the significant bins. Keep null = exact and the overlap correction, unless you want to repeat the Monte Carlo method of Poloskei et al.",
    ],
  },
  {
    id: "strict",
    title: "The strict test",
    options: ["strict"],
    text: [
      "A narrow spectral line keeps its phase from one segment to the next, so the segments are not independent. The strict test corrects for this. The verdict and the strict p-value of a peak always use it. With strict = true, the filtered map uses it too, so a steady peak may lie outside the significant bins.",
    ],
  },
  {
    id: "analysis",
    title: "Analyses and channels",
    options: ["analysis", "channels"],
    warnings: /of the channels|The channels|of the peaks/,
    text: [
      "Bicoherence is the normalised magnitude of the bispectrum. It measures whether the phase at f₁ + f₂ follows the sum of the phases at f₁ and f₂. Cross-bicoherence takes these three components from different channels, which must be recorded together. Tricoherence does the same for three frequencies and their sum. Coherence compares two channels at the same frequency.",
    ],
  },
  {
    id: "normalization",
    title: "Normalisations",
    options: ["normalization"],
    text: [
      "bicoh gives b, whereas many papers give b². The normalisation changes the scale of b, but not which bins are significant.",
      "kim_powers, the default, divides by the power of the product at f₁ and f₂ and by the power at the sum. haubrich divides by the three powers, so its b can exceed 1 when the amplitudes rise together. hagihira divides by the sum of the magnitudes of the terms, and gives the largest b of the bounded ones. threenorm divides by the cube roots of the mean cubed amplitudes. Change the default only to match another publication.",
    ],
  },
  {
    id: "shape",
    title: "Biphase, skewness and asymmetry",
    text: [
      "The biphase says what shape the coupling gives to the wave. At 0 the crests are sharp and the troughs flat, and at ±π it is the reverse. At ±π/2 the wave is a sawtooth. It has a meaning only where b is significant, and it changes by π if the polarity of the sensor is reversed.",
      "Skewness and asymmetry are the real and the imaginary part of the bispectrum, summed over the map and divided by σ³. Sharp crests give a positive skewness. Waves with a steep front, as before breaking, give a negative asymmetry.",
    ],
  },
  {
    id: "simulation",
    title: "The examples and the simulation",
    options: ["simulation"],
    text: [
      "The triad is two tones whose phases drift, a third at their sum, and noise. coupled_fraction is the part of the third tone’s power that is locked to the other two. Because the phases drift, the locking can be proved, and the verdict is coupled.",
      "The oscillator is the model of Poloskei et al. (2018): two masses on springs, with bursts added to the signal. With nonlinearity = 0 it is the linear case, in which the bursts give a high b without coupling. In the nonlinear case the lines are locked, but so steady that the verdict is steady.",
      "After you run an example, change it under “Constants of the model”. This shows how long a signal must be before a coupling is detected.",
    ],
  },
  {
    id: "label",
    title: "Notes on runs",
    options: ["label"],
    text: [
      "A label is your own text, such as the name of a machine or a subject. It stands in the title of the job and in the list of recent jobs, and does not change the analysis.",
    ],
  },
  {
    id: "reading",
    title: "How a file is read, and other messages",
    text: [
      "The format, the separator, the header and the time column are detected from the content of the file. A warning says what was guessed or left out, and names the option that changes it. Set that option under “How the file is read”, read the file again, and check the waveform.",
    ],
  },
];
