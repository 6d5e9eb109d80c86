"""Power spectra of candidate atrial sources."""

from atrialab import FloatArray, NotApplicable, Record, Separation

# The lower limit of every sum in Millet-Roig and others: bin 6 of 8192 at 1 kHz.
LOWEST = 0.7324
# From slow flutter to fast fibrillation, in hertz.
ATRIAL_BAND = (3.0, 12.0)


def power_spectrum(signal: FloatArray, fs: float, segment: float = 4.096) -> tuple[FloatArray, FloatArray]:
    """Welch's estimate along the first axis: Hamming segments that overlap by half, padded to twice that."""
    from scipy.signal import welch

    length = max(2, round(segment * fs))
    return welch(signal, fs, "hamming", min(length, len(signal)), nfft=2 * length, axis=0)


def atrial_lead(record: Record, separation: Separation, lead: str) -> FloatArray:
    """The atrial signal in the lead of this name."""
    column = record.find_lead(lead)
    if column is None:
        raise NotApplicable(f"the record has no lead {lead!r}; choose from {', '.join(record.leads)}")
    return separation.atrial[:, column]


def atrial_peak(frequencies: FloatArray, power: FloatArray) -> float:
    """The frequency of the highest power in `ATRIAL_BAND`."""
    band = (frequencies >= ATRIAL_BAND[0]) & (frequencies <= ATRIAL_BAND[1])
    return float(frequencies[band][power[band].argmax()])
