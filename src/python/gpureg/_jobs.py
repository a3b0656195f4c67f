"""The verbs of the command line as functions."""

from __future__ import annotations

import csv
import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Literal

from ._engine import GpuregError, GpuregWarning, InputError, Progress, run, words
from ._files import Folder, ImageLike, PathLike, result_name
from ._results import (
    Atlas,
    Benchmark,
    Change,
    Findings,
    LabelledScans,
    Registration,
    Resampled,
    Segmentation,
    Templates,
    Verdict,
    verdict_in,
)

Method = Literal["lncc", "rigid", "affine", "demons", "flow", "bspline", "icp"]
Quality = Literal["fast", "balanced", "best"]


def register(
    fixed: ImageLike | Sequence[ImageLike],
    moving: ImageLike | Sequence[ImageLike],
    out: PathLike | None = None,
    *,
    method: Method = "lncc",
    quality: Quality = "balanced",
    fixed_mask: ImageLike | None = None,
    moving_mask: ImageLike | None = None,
    initial: PathLike | None = None,
    strict: bool = False,
    progress: Progress = True,
    **options: object,
) -> Registration:
    """Registers a moving image to a fixed one. Lists of images are channels.

    Without `out`, the files last as long as the result or one of its transforms does.
    A verdict that is not good gives a warning, or with `strict` an exception.
    `progress` may be a function, which gets each line.
    """
    inputs, folder = Folder(), Folder(out)
    own = {
        "fixed": _files(inputs, fixed, "fixed"),
        "moving": _files(inputs, moving, "moving"),
        "fixed_mask": inputs.optional_file_of(fixed_mask, "fixed-mask"),
        "moving_mask": inputs.optional_file_of(moving_mask, "moving-mask"),
    }
    run(["register", *words(dict(own, method=method, quality=quality, initial=initial, out=folder.path, **options))], progress)
    result = Registration(folder)
    _heed(result.verdict, strict)
    return result


def atlas(
    images: ImageLike | Sequence[ImageLike] = (),
    out: PathLike | None = None,
    *,
    labels: Sequence[ImageLike | None] | None = None,
    masks: Sequence[ImageLike | None] | None = None,
    reference: ImageLike | None = None,
    start: ImageLike | None = None,
    pose: ImageLike | None = None,
    add_to: PathLike | None = None,
    hold_template: bool = False,
    method: Method = "lncc",
    quality: Quality = "balanced",
    strict: bool = False,
    progress: Progress = True,
    **options: object,
) -> Atlas:
    """Builds an unbiased template of the images, or of subjects="table.csv", bids="folder" or demo=True.

    `labels` and `masks` have an entry for each image. With the same `out`, a run that was stopped continues.
    `add_to` is a finished atlas that the new images join; `hold_template` keeps its template and warps as they are.
    Without that, its own scans are read again, so it must have been built from files that are still there.
    """
    inputs, folder = Folder(), Folder(out)
    earlier = 0 if add_to is None else _subjects_in(Path(add_to))
    scans = _files(inputs, images, "subject", earlier + 1)
    own: dict[str, object] = {
        "reference": inputs.optional_file_of(reference, "reference"),
        "start": inputs.optional_file_of(start, "start"),
        "pose": inputs.optional_file_of(pose, "pose"),
        "add_to": add_to,
        "hold_template": hold_template,
    }
    if labels is not None or masks is not None:
        own["subjects"], scans = _table(inputs, scans, {"labels": labels, "mask": masks}), []
    run(["atlas", *scans, *words(dict(own, method=method, quality=quality, out=folder.path, **options))], progress)
    result = Atlas(folder)
    _heed(result.verdict, strict)
    return result


def templates(
    atlas: PathLike,
    along: str,
    at: Sequence[float] = (),
    out: PathLike | None = None,
    *,
    width: float | None = None,
    progress: Progress = True,
    **options: object,
) -> Templates:
    """Makes a template for each value `at` of an atlas's column, such as age, all in one space.

    `width` is the standard deviation of the subjects' Gaussian weights, in the column's unit.
    """
    folder = Folder(out)
    run(["templates", *words(dict(atlas=atlas, along=along, at=at, width=width, out=folder.path, **options))], progress)
    return Templates(folder)


def change(
    images: Sequence[ImageLike],
    out: PathLike | None = None,
    *,
    times: Sequence[float | str | date] = (),
    labels: ImageLike | Sequence[ImageLike] = (),
    masks: ImageLike | Sequence[ImageLike] = (),
    channels: Sequence[Sequence[ImageLike]] = (),
    remove_drift: bool = False,
    strict: bool = False,
    progress: Progress = True,
    **options: object,
) -> Change:
    """Measures how a subject changed between two or more visits, treating all of them alike.

    `times` are years or dates. `labels` and `masks` are the first visit's, or one of each.
    `channels` has, for each further contrast, its scans of all visits.
    """
    inputs, folder = Folder(), Folder(out)
    scans = _files(inputs, images, "visit", 0)
    further = [_files(inputs, channel, f"channel-{number}", 0) for number, channel in enumerate(channels, 2)]
    if any(len(channel) != len(scans) for channel in further):
        raise InputError(f"channels: give a list of {len(scans)} scans for each further contrast")
    own = {
        "labels": _files(inputs, labels, "labels", 0),
        "masks": _files(inputs, masks, "mask", 0),
        "channels": [scan for channel in further for scan in channel],
    }
    run(["change", *scans, *words(dict(own, times=times, remove_drift=remove_drift, out=folder.path, **options))], progress)
    result = Change(folder)
    _heed(result.verdict, strict)
    return result


def morphometry(
    atlas: PathLike | None = None,
    out: PathLike | None = None,
    *,
    test: str | None = None,
    covariates: str | Sequence[str] = (),
    blocks: str | None = None,
    maps: PathLike | Sequence[ImageLike] | None = None,
    table: PathLike | Mapping[str, Iterable[object]] | None = None,
    mask: ImageLike | None = None,
    labels: ImageLike | None = None,
    template: ImageLike | None = None,
    progress: Progress = True,
    **options: object,
) -> Findings:
    """Finds where a column has an effect in an atlas, or in maps that lie in one space.

    `maps` is a table with the column image, or a list of images. `table` gives further columns, as a file or as
    a dictionary or data frame. It needs a column id, unless `maps` is a list: then its rows are those of the images.
    """
    inputs, folder = Folder(), Folder(out)
    own: dict[str, object] = {"atlas": atlas, "maps": maps, "table": table}
    columns = {} if table is None or isinstance(table, (str, os.PathLike)) else {name: list(table[name]) for name in table}
    if maps is not None and not isinstance(maps, (str, os.PathLike)):
        own["maps"] = _save_table(inputs, "maps", {**columns, "image": list(_files(inputs, list(maps), "map"))})
        own["table"] = None if columns else table
    elif columns:
        own["table"] = _save_table(inputs, "table", columns)
    for name, image in {"mask": mask, "labels": labels, "template": template}.items():
        own[name] = inputs.optional_file_of(image, name)
    run(["morphometry", *words(dict(own, test=test, covariates=covariates, blocks=blocks, out=folder.path, **options))], progress)
    return Findings(folder)


def apply(
    image: ImageLike,
    reference: ImageLike | None = None,
    transforms: PathLike | Sequence[PathLike] = (),
    out: PathLike | None = None,
    *,
    interpolation: Literal["linear", "cubic", "nearest", "label"] = "linear",
    kind: Literal["scalar", "vector", "tensor"] | None = None,
    axes: Literal["lps", "ras", "grid"] | None = None,
    via: PathLike | None = None,
    from_space: str | int | None = None,
    to_space: str | int | None = None,
    progress: Progress = False,
    **options: object,
) -> Resampled:
    """Carries an image onto the reference's grid; or a table of points, a surface or streamlines, which keep their format.

    Transforms are in the order of antsApplyTransforms, and "inverse:FILE" inverts one. In their place, `via` takes a
    result or its folder, and picks the warps that lead from `from_space` to `to_space`, for images and points alike.
    """
    inputs, folder = Folder(), Folder()
    path = Path(out or folder.path / result_name(image, has_grid=reference is not None or via is not None)).absolute()
    own = {
        "input": inputs.file_of(image, "input"),
        "reference": inputs.optional_file_of(reference, "reference"),
        "transform": [transforms] if isinstance(transforms, (str, os.PathLike)) else transforms,
        "via": via,
        "from": from_space,
        "to": to_space,
    }
    doubts = run(["apply", *words(dict(own, interpolation=interpolation, kind=kind, axes=axes, out=path, **options))], progress)
    return Resampled(path, doubts, folder)


def convert(image: ImageLike, out: PathLike, *, progress: Progress = False, **options: object) -> Path:
    """Writes an image in the format that `out` names, such as .ome.zarr. A large one passes by blocks."""
    inputs, path = Folder(), Path(out).absolute()
    run(["convert", inputs.file_of(image, "input"), str(path), *words(options)], progress)
    return path


def segment(
    image: ImageLike,
    atlas: PathLike | None = None,
    out: PathLike | None = None,
    *,
    subjects: PathLike | None = None,
    mask: ImageLike | None = None,
    channels: Mapping[str, ImageLike] | None = None,
    strict: bool = False,
    progress: Progress = True,
    **options: object,
) -> Segmentation:
    """Labels a scan from an atlas of labelled subjects, or from a table of them.

    `channels` gives the scan's further images by the names of the voters' columns.
    """
    inputs, folder, channels = Folder(), Folder(), channels or {}
    path, report = Path(out or folder.path / "labels.nii").absolute(), inputs.path / "report.json"
    own = {
        "image": inputs.file_of(image, "image"),
        "mask": inputs.optional_file_of(mask, "mask"),
        "channels": list(channels),
        "image_channels": _files(inputs, list(channels.values()), "channel"),
    }
    doubts = run(["segment", *words(dict(own, atlas=atlas, subjects=subjects, out=path, report=report, **options))], progress)
    found = json.loads(report.read_text(encoding="utf-8"))
    _heed(verdict_in(found), strict)
    return Segmentation(path, doubts, folder, verdict_in(found), found["volumes"])


def segment_scans(
    scans: PathLike | Sequence[ImageLike],
    atlas: PathLike | None = None,
    out: PathLike | None = None,
    *,
    subjects: PathLike | None = None,
    strict: bool = False,
    progress: Progress = True,
    **options: object,
) -> LabelledScans:
    """Labels the scans of a table, or a list of them. With the same `out`, it resumes."""
    inputs, folder = Folder(), Folder(out)
    table = (
        scans if isinstance(scans, (str, os.PathLike)) else _save_table(inputs, "scans", {"image": _files(inputs, scans, "scan")})
    )
    run(["segment", *words(dict(scans=table, atlas=atlas, subjects=subjects, out=folder.path, **options))], progress)
    result = LabelledScans(folder)
    _heed(result.verdict, strict)
    return result


def learn_correction(
    out: PathLike,
    atlas: PathLike | None = None,
    *,
    subjects: PathLike | None = None,
    strict: bool = False,
    progress: Progress = True,
    **options: object,
) -> Path:
    """Learns the voters' systematic errors, and returns the file to give as `correction`."""
    inputs, path = Folder(), Path(out).absolute()
    report = inputs.path / "report.json"
    run(["segment", *words(dict(learn=path, atlas=atlas, subjects=subjects, report=report, **options))], progress)
    _heed(verdict_in(json.loads(report.read_text(encoding="utf-8"))), strict)
    return path


def benchmark(out: PathLike | None = None, *, quick: bool = False, progress: Progress = True, **options: object) -> Benchmark:
    """Checks and times every device on generated heads. A trial that fails gives a warning, and is listed in `faults`."""
    folder = Folder()
    path = Path(out or folder.path / "benchmark.json").absolute()
    before = path.stat().st_mtime_ns if path.is_file() else None
    try:
        run(["benchmark", *words(dict(quick=quick, out=path, **options))], progress)
    except InputError:
        raise
    except GpuregError as error:
        # Failed trials end the program with an error too, but leave a new and complete report.
        if not path.is_file() or path.stat().st_mtime_ns == before or not Benchmark(path).report["complete"]:
            raise
        warnings.warn(str(error), GpuregWarning, stacklevel=2)
    return Benchmark(path)


def _files(folder: Folder, images: ImageLike | Sequence[ImageLike], name: str, first: int = 1) -> list[str]:
    several = images if isinstance(images, Sequence) and not isinstance(images, str) else [images]
    return [folder.file_of(image, f"{name}-{number}") for number, image in enumerate(several, first)]


def _subjects_in(atlas: Path) -> int:
    """So that added arrays get ids of their own. The program says what is wrong with a folder that has no report."""
    report = atlas / "report.json"
    return len(json.loads(report.read_text(encoding="utf-8")).get("subjects", [])) if report.exists() else 0


def _table(folder: Folder, scans: list[str], columns: dict[str, Sequence[ImageLike | None] | None]) -> Path:
    cells: dict[str, Sequence[object]] = {"image": scans}
    for name, images in columns.items():
        if images is None:
            continue
        if len(images) != len(scans):
            raise InputError(f"{name}: give one for each of the {len(scans)} images, not {len(images)}")
        cells[name] = [folder.optional_file_of(image, f"{name}-{number}") for number, image in enumerate(images, 1)]
    return _save_table(folder, "subjects", cells)


def _save_table(folder: Folder, stem: str, cells: Mapping[str, Sequence[object]]) -> Path:
    lengths = {name: len(column) for name, column in cells.items()}
    if len(set(lengths.values())) > 1:
        raise InputError(f"table: its columns differ in length: {lengths}")
    path = folder.path / f"{stem}.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([list(cells), *zip(*cells.values())])
    return path


def _heed(verdict: Verdict, strict: bool) -> None:
    if verdict:
        return
    if strict:
        raise GpuregError(f"the verdict is {verdict}")
    warnings.warn(f"the verdict is {verdict}", GpuregWarning, stacklevel=3)
