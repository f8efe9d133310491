// What the options and warnings mean. `options` and `warnings` say which of them a topic explains.
// The first topic that matches is taken, and the last matches all.

export const TOPICS = [
  {
    id: "verdict",
    title: "Verdicts, peaks and families",
    text: [
      "Coupled: the phases of the frequencies are locked, also when narrow lines are allowed for. At most 1 in 20 signals without coupling gets this verdict.",
      "Steady: the frequencies add up and their phases are locked, but the lines are so steady that independent tones would look the same. A longer recording, or independent trials, can decide.",
      "None: nothing stands out from chance. Weak or brief coupling may still be there. Undecided: too little could be tested. Artefact: a fault of the recording explains the peak.",
      "A peak is one triad: f₁, f₂ and their sum. A family is the peaks that share a frequency: the harmonics of a fundamental, or sidebands with one spacing.",
    ],
  },
  {
    id: "undecidable",
    title: "Bins that cannot be decided, or are empty",
    warnings: /cannot be decided|rounding residue/,
    text: [
      "In an undecidable bin, no phases at all could give a significant b. One or two segments outweigh the others, a drift or a strong line leaks into the bin, or a filter has removed that frequency. Such a bin is no evidence either way.",
      "Leave out a glitch with start and stop, keep the Hann window and linear detrending, or limit the frequency ranges to the band that was measured.",
    ],
  },
  {
    id: "artefacts",
    title: "Clipping, spikes and faults of the digitiser",
    warnings: /clipped|interleaved|kurtosis|far from its other values|marked bad|bad data/,
    text: [
      "Any waveform that is not a sinusoid has coupled harmonics. Clipping, spikes and steps therefore give real phase coupling that comes from the instrument, not from the system. An interleaved digitiser couples each pair of frequencies whose sum is the Nyquist frequency.",
      "Look at the waveform, and choose a stretch without the fault. If a number such as -9999 marks missing samples, give it as missing_value.",
    ],
  },
  {
    id: "trials",
    title: "Trials, and signals that repeat",
    options: ["trials"],
    warnings: /trials|repeats itself/,
    text: [
      "Pooling treats the channels as independent repeats of one experiment, and averages over the segments of all of them. For a cross-analysis, choose one trial of each channel, such as Cz[0] and Pz[0], and tick the box to use all trials.",
      "Probes that were recorded at the same time, a response that is the same in each trial, and a looped recording all count one signal many times. Chance then looks like coupling. Analyse such channels one by one, subtract the mean response, or keep one period of the loop.",
    ],
  },
  {
    id: "complex",
    title: "Complex signals",
    options: ["iq"],
    warnings: /complex|centre of the capture/,
    text: [
      "Reflectometers, radars and radios give a complex signal, often as two channels I and Q. Its frequencies have a sign, so the map covers both sides of 0 Hz.",
      "Frequencies count from the one that the signal was mixed down by. Sidebands that are coupled with each other show; triads of the carrier itself do not.",
    ],
  },
  {
    id: "wavelets",
    title: "Wavelets",
    options: ["transform", "cycles", "voices"],
    warnings: /wavelet/,
    text: [
      "Segments give bins of equal width. Wavelets give bins whose width is a fixed part of their frequency, on logarithmic axes. Choose them for brief events, or for frequencies that lie decades apart. Keep segments for narrow lines that lie close together.",
      "More cycles separate closer frequencies, but need a longer signal. Voices is the number of bins in an octave. Neighbouring bins overlap, so one coupling shows as a patch.",
      "The lowest frequency follows from the length of the signal, unless the frequency ranges give it. A wavelet must fit below the Nyquist frequency, so with 7 cycles the sums end at 0.39 fs. The spectrogram and the power spectrum still come from segments.",
    ],
  },
  {
    id: "antisymmetrize",
    title: "One source in several channels",
    options: ["antisymmetrize"],
    warnings: /antisymmetri/,
    text: [
      "A source that reaches several sensors at once, as by volume conduction in EEG, makes its own harmonics look like coupling between the channels. Antisymmetrising subtracts the product with the first two channels swapped, which cancels such a source. It also cancels real coupling that is the same both ways.",
      "The channels for f₁ and f₂ must differ. Swapping f₁ and f₂ then only changes the sign, so the map is the triangle with f₂ below f₁.",
    ],
  },
  {
    id: "segments",
    title: "Segment length",
    options: ["nperseg", "scan", "overlap"],
    warnings: /nperseg|effective segments/,
    text: [
      "The signal is cut into segments, and b measures how well the biphase agrees among them. Bins are fs / nperseg apart. Longer segments separate closer lines, but there are fewer of them, and the weakest b that can be found grows as 1 / √segments.",
      "Take the shortest segment that puts your lines 3 bins apart and 3 bins above zero. A scan tries several lengths, and its verdict allows for that search. An overlap above 0.5 adds little information.",
    ],
  },
  {
    id: "leakage",
    title: "Window and detrending",
    options: ["window", "window_parameter", "detrend"],
    warnings: /leak|detrend/,
    text: [
      "A drift or a strong line leaks into distant bins, and the leaked parts look coupled. The Hann window and linear detrending keep that small. Change them only to match another publication, or use blackmanharris for a very steep spectrum. The kaiser and tukey windows take a parameter: beta, or the tapered fraction.",
    ],
  },
  {
    id: "frequencies",
    title: "Frequency ranges",
    options: ["f1_range", "f2_range", "f3_range"],
    warnings: /f[123]_range/,
    text: [
      "Only the bins in these ranges are computed and tested. Fewer bins are quicker, and the correction for their number is smaller. Choose the ranges before you look at the map.",
      "The map is a triangle, the principal domain. Above the diagonal it would mirror itself, and a sum above the Nyquist frequency, fs / 2, was never measured.",
    ],
  },
  {
    id: "stretch",
    title: "The stretch to analyse, time windows and gaps",
    options: ["start", "stop", "time_window", "time_step"],
    warnings: /gap|jump|time windows|[Ss]egments that cross|\b(start|stop)=/,
    text: [
      "Keep the stretch in which the frequencies stay within a bin or two. Bursts may stay in. Times count on the signal’s own axis, as under the waveform.",
      "Time windows give one map for each window, which shows when coupling begins. A segment that touches missing samples or a jump in time is left out. Nothing is filled in.",
    ],
  },
  {
    id: "rate",
    title: "Sample rate and time stamps",
    options: ["fs", "time_column", "time_unit", "date_order"],
    warnings: /stamp|\bfs\b|\brates?\b|time_unit|time_column|Sampling/,
    text: [
      "Every frequency is proportional to the sample rate. It comes from the file’s header or time stamps, and is never guessed. If a known line, such as the mains, is at the wrong frequency, give fs or time_unit.",
      "The analysis needs evenly spaced samples. If the rate drifts, lines are smeared: resample the signal first.",
    ],
  },
  {
    id: "test",
    title: "The significance test",
    options: ["alpha", "multiple_testing", "null", "realizations", "seed", "overlap_correction"],
    text: [
      "The null hypothesis is that the segments have the measured amplitudes and random phases. b critical is the b that this exceeds with probability 1 − alpha. With alpha = 0.997, 0.3% of the bins pass by chance, so a lone significant bin means little.",
      "With bonferroni, the chance of any false bin is 1 − alpha. With fdr, that is the expected share of false bins among the significant ones. Keep the exact null and the overlap correction, unless you repeat the paper’s Monte Carlo method.",
    ],
  },
  {
    id: "strict",
    title: "The strict test",
    options: ["strict"],
    text: [
      "A narrow line keeps its phase from one segment to the next, so the segments are not independent. The strict test allows for that. The verdict and p strict always use it. With strict = true the filtered map does too, so a steady peak may lie outside the significant bins.",
    ],
  },
  {
    id: "analysis",
    title: "Analyses, channels and normalisation",
    options: ["analysis", "channels", "normalization"],
    warnings: /of the channels|The channels|of the peaks/,
    text: [
      "Bicoherence is the normalised bispectrum. It asks whether the phase at f₁ + f₂ follows the sum of the phases at f₁ and f₂. Cross-bicoherence takes the three from different channels, which must be recorded together. Tricoherence does the same for three frequencies and their sum. Coherence compares two channels at one frequency.",
      "bicoh gives b, and many papers give b². The normalisation rescales b and does not change the test.",
    ],
  },
  {
    id: "reading",
    title: "How a file is read, and other messages",
    text: [
      "The format, the separator, the header and the time column are found from the content of the file. A warning says what was guessed or left out, and names the option that changes it. Set that option under “How the file is read”, read the file again, and check the waveform.",
    ],
  },
];
