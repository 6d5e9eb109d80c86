"""The typed face of the compiled core, open to plugins.

Positions are in samples, and every kernel releases the GIL.
"""

from atrialab.kernels._energy import Ascent, ascend, scan, scatter_matrices
from atrialab.kernels._isa import active_instruction_set as active_instruction_set
from atrialab.kernels._isa import instruction_sets as instruction_sets
from atrialab.kernels._isa import use_instruction_set as use_instruction_set
from atrialab.kernels._threads import use_threads
from atrialab.kernels._waves import Convolution, beat_locked

__all__ = [
    "Ascent",
    "Convolution",
    "ascend",
    "beat_locked",
    "scan",
    "scatter_matrices",
    "use_threads",
]
