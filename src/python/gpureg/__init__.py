"""Fast 3-D medical image registration and atlas construction.

Each function runs the gpureg program, which this package carries. Images are paths or nibabel images.
Any option of the command line is a keyword: --fixed-mask is fixed_mask=..., and a flag is True.
"""

from ._engine import GpuregError, GpuregWarning, InputError
from ._jobs import (
    apply,
    atlas,
    benchmark,
    change,
    convert,
    learn_correction,
    morphometry,
    register,
    segment,
    segment_scans,
    templates,
)
from ._results import (
    Atlas,
    Benchmark,
    Change,
    Findings,
    LabelledScans,
    Registration,
    Resampled,
    Segmentation,
    Subject,
    Templates,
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
    "LabelledScans",
    "Registration",
    "Resampled",
    "Segmentation",
    "Subject",
    "Templates",
    "Transform",
    "Verdict",
    "Visit",
    "apply",
    "atlas",
    "benchmark",
    "change",
    "convert",
    "learn_correction",
    "morphometry",
    "register",
    "segment",
    "segment_scans",
    "templates",
]
