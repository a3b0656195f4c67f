"""Images between memory and the files that the program reads and writes."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, Union

if TYPE_CHECKING:
    from nibabel.nifti1 import Nifti1Image
    from nibabel.spatialimages import SpatialImage

PathLike = Union[str, "os.PathLike[str]"]
ImageLike = Union[PathLike, "SpatialImage"]

# Its first bytes; it has no extension.
FREESURFER_SURFACE = b"\xff\xff\xfe"


class Folder:
    """A given folder, or else a temporary one that is deleted once nothing refers to this object."""

    def __init__(self, path: PathLike | None = None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="gpureg-") if path is None else path).absolute()
        if path is None:
            weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def file_of(self, image: ImageLike, name: str) -> str:
        """A path as it is, and an image in memory saved here under a name."""
        if isinstance(image, (str, os.PathLike)):
            return str(Path(image).absolute())
        if not hasattr(image, "affine"):
            raise TypeError(f"{name}: give a path or a nibabel image, not {type(image).__name__}")

        import numpy
        from nibabel.nifti1 import Nifti1Image

        # In their present type, so that the header's cannot round them.
        voxels = numpy.asanyarray(image.dataobj)
        header = image.header if isinstance(image, Nifti1Image) else None
        path = self.path / f"{name}.nii"
        Nifti1Image(voxels, image.affine, header, dtype=voxels.dtype).to_filename(path)
        return str(path)

    def optional_file_of(self, image: ImageLike | None, name: str) -> str | None:
        return None if image is None else self.file_of(image, name)


def result_name(source: ImageLike, has_grid: bool) -> str:
    """A name for what apply makes of a source, in a format that it can be written in."""
    if not isinstance(source, (str, os.PathLike)):
        return "image.nii"
    path = Path(source)
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        return "points.csv"
    if path.suffix.lower() in (".gii", ".vtk", ".vtp", ".vtu", ".stl", ".ply", ".trk", ".tck", ".fcsv", ".json"):
        return path.name
    if has_grid and path.is_file():
        with path.open("rb") as file:
            has_grid = file.read(3) != FREESURFER_SURFACE
    return "image.nii" if has_grid else "surface"


def load(path: Path) -> Nifti1Image:
    """Wholly in memory, so that it outlives its file."""
    try:
        import numpy
        from nibabel.loadsave import load as load_lazily
        from nibabel.nifti1 import Nifti1Image
        from nibabel.spatialimages import SpatialImage
    except ImportError as error:
        raise ImportError(f"images in memory need nibabel (pip install nibabel); the file is {path}") from error
    image = load_lazily(path, mmap=False)
    if not isinstance(image, SpatialImage):
        raise TypeError(f"{path}: it is not an image")
    header = image.header if isinstance(image, Nifti1Image) else None
    return Nifti1Image(numpy.asanyarray(image.dataobj), image.affine, header)
