"""Signal processing that several methods share, open to plugins."""

from atrialab.dsp._filters import Preprocessing, bandpass
from atrialab.dsp._leads import independent_leads

__all__ = ["Preprocessing", "bandpass", "independent_leads"]
