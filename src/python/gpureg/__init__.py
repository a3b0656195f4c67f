"""Fast 3-D medical image registration and atlas construction.

Each function runs the gpureg program, which this package carries. Images are paths or nibabel images.
Any option of the command line is a keyword: --fixed-mask is fixed_mask=..., and a flag is True.
"""

from ._engine import GpuregError, GpuregWarning, InputError
from ._jobs import apply, atlas, benchmark, change, morphometry, register, segment
from ._results import (
    Atlas,
    Benchmark,
    Change,
    Findings,
    Registration,
    Resampled,
    Segmentation,
    Subject,
    Transform,
    Verdict,
    Visit,
)

__all__ = [
    "Atlas",
    "Benchmark",
    "Change",
    "Findings",
    "GpuregError",
    "GpuregWarning",
    "InputError",
    "Registration",
    "Resampled",
    "Segmentation",
    "Subject",
    "Transform",
    "Verdict",
    "Visit",
    "apply",
    "atlas",
    "benchmark",
    "change",
    "morphometry",
    "register",
    "segment",
]
