"""The typed face of the compiled core, open to plugins.

Positions are in samples, and every kernel releases the GIL.
"""

from atrialab.kernels._energy import Ascent, ascend, scan, scatter_matrices
from atrialab.kernels._isa import instruction_sets, use_instruction_set
from atrialab.kernels._threads import use_threads
from atrialab.kernels._waves import Convolution, beat_locked

__all__ = [
    "Ascent",
    "Convolution",
    "ascend",
    "beat_locked",
    "instruction_sets",
    "scan",
    "scatter_matrices",
    "use_instruction_set",
    "use_threads",
]
