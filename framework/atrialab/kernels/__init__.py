"""The typed face of the compiled core, open to plugins. Positions are in samples; every kernel releases the GIL."""

from atrialab.kernels._energy import Ascent, ascend, scatter_matrices
from atrialab.kernels._isa import instruction_sets, use_instruction_set

__all__ = [
    "Ascent",
    "ascend",
    "instruction_sets",
    "scatter_matrices",
    "use_instruction_set",
]
