"""Signal processing that several methods share, open to plugins."""

from atrialab.dsp._filters import Preprocessing, bandpass
from atrialab.dsp._leads import independent_leads
from atrialab.dsp._qrs import Beats, find_beats
from atrialab.dsp._resample import resample
from atrialab.dsp._sources import atrial_component

__all__ = [
    "Beats",
    "Preprocessing",
    "atrial_component",
    "bandpass",
    "find_beats",
    "independent_leads",
    "resample",
]
