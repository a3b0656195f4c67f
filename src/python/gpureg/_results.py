"""What the functions return. Each result keeps its folder alive, and reads images when they are asked for."""

from __future__ import annotations

import html
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ._files import Folder, load

if TYPE_CHECKING:
    from nibabel.nifti1 import Nifti1Image


@dataclass(frozen=True)
class Verdict:
    """Whether a result can be trusted unseen, and why. It is true only when it is good."""

    grade: Literal["good", "doubtful", "failed"]
    reasons: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.grade == "good"

    def __str__(self) -> str:
        return " ".join([f"{self.grade}.", *self.reasons[:1]])


def verdict_in(report: dict[str, Any]) -> Verdict:
    """An atlas of release 0.1.0 has none."""
    return Verdict(report.get("verdict", "doubtful"), tuple(report.get("reasons", ["It has no verdict."])))


@dataclass(frozen=True)
class Transform:
    """A transform's file, usable wherever a path is. It maps fixed to moving points, in LPS millimetres."""

    path: Path
    _folder: Folder = field(repr=False, compare=False)

    def __fspath__(self) -> str:
        return str(self.path)

    def load(self) -> Nifti1Image:
        """A displacement field as an image of the shape (x, y, z, 1, 3)."""
        return load(self.path)


def _image(folder: Path, stem: str) -> Path:
    """A result's file, which is a .nii after a run with uncompressed=True."""
    packed, plain = folder / f"{stem}.nii.gz", folder / f"{stem}.nii"
    return plain if plain.exists() and not packed.exists() else packed


def _of_channel(stem: str, channel: int) -> str:
    return stem if channel == 0 else f"{stem}-{channel + 1}"


class _Shown:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self.folder: Path = folder.path
        self.report: dict[str, Any] = json.loads((self.folder / "report.json").read_text(encoding="utf-8"))
        self.warnings: list[str] = self.report["warnings"]

    def _repr_html_(self) -> str:
        """In a frame, so that the report's styles and script keep out of the notebook."""
        page = html.escape((self.folder / "report.html").read_text(encoding="utf-8"))
        return f'<iframe sandbox="allow-scripts" style="width:100%;height:800px;border:0" srcdoc="{page}"></iframe>'


class _Reported(_Shown):
    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self.verdict: Verdict = verdict_in(self.report)

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} in {self.folder}: {self.verdict}>"


class Registration(_Reported):
    """A registered pair. The warp includes the affine stage, and brings the moving image onto the fixed grid."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self.warp = Transform(_image(self.folder, "warp"), folder)
        self.inverse_warp = Transform(_image(self.folder, "inverse-warp"), folder)
        self.affine = Transform(self.folder / "affine.mat", folder)

    @cached_property
    def warped(self) -> Nifti1Image:
        """The moving image on the fixed grid."""
        return load(_image(self.folder, "warped"))

    def warped_channel(self, index: int) -> Nifti1Image:
        """The same for any channel, counting from 0."""
        return self.warped if index == 0 else load(_image(self.folder, f"warped-{index + 1}"))


class Subject:
    """One scan of an atlas. Its warp brings it onto the template."""

    def __init__(self, entry: dict[str, Any], atlas: Folder) -> None:
        self.id: str = entry["id"]
        self.verdict: Verdict = verdict_in(entry)
        self.review: Literal["accept", "exclude"] | None = entry.get("review")
        self.measures: dict[str, float] = entry.get("measures", {})
        self.findings: list[str] = entry.get("findings", [])
        self.in_template: bool | None = entry.get("inTemplate")
        self.folder: Path = atlas.path / "subjects" / entry["folder"]
        self.warp = Transform(_image(self.folder, "warp"), atlas)
        self.inverse_warp = Transform(_image(self.folder, "inverse-warp"), atlas)

    def __repr__(self) -> str:
        return f"<Subject {self.id}: {self.verdict}>"

    @property
    def asymmetry(self) -> Nifti1Image:
        """In a symmetric atlas: the log of its volume at each voxel over that at the mirrored one."""
        return load(_image(self.folder, "asymmetry"))

    @property
    def warped(self) -> Nifti1Image:
        """The scan on the template's grid."""
        return load(_image(self.folder, "warped"))


class Atlas(_Reported):
    """A finished atlas, usable wherever its folder's path is. Its subjects are in the order given."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self.subjects = [Subject(entry, folder) for entry in self.report["subjects"]]

    @cached_property
    def template(self) -> Nifti1Image:
        """The mean of the registered scans."""
        return load(self.folder / "template.nii.gz")

    @cached_property
    def labels(self) -> Nifti1Image | None:
        """The majority label, where the subjects had labels."""
        path = self.folder / "labels.nii.gz"
        return load(path) if path.exists() else None

    @cached_property
    def coverage(self) -> Nifti1Image | None:
        """How many subjects show each voxel. An atlas of release 0.2.0 or before has none."""
        path = self.folder / "coverage.nii.gz"
        return load(path) if path.exists() else None

    def channel_template(self, name: str) -> Nifti1Image:
        """The template of a further contrast."""
        return load(self.folder / f"template-{name}.nii.gz")


class Templates(_Shown):
    """A series of templates. `at` has their values; it can be given to apply as `via`."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self._folders: dict[float, Path] = {one["at"]: self.folder / one["folder"] for one in self.report["templates"]}
        self.at: list[float] = list(self._folders)

    def __fspath__(self) -> str:
        return str(self.folder)

    def template(self, at: float) -> Nifti1Image:
        """The template for one of the values."""
        return load(self._folders[at] / "template.nii.gz")

    def labels(self, at: float) -> Nifti1Image:
        """Its labels, if the subjects have some."""
        return load(self._folders[at] / "labels.nii.gz")


class Visit:
    """One visit of a subject. Its warp brings it onto the subject's template."""

    def __init__(self, folder: Path, owner: Folder) -> None:
        self.folder: Path = folder
        self.warp = Transform(_image(folder, "warp"), owner)
        self.inverse_warp = Transform(_image(folder, "inverse-warp"), owner)

    @property
    def log_jacobian(self) -> Nifti1Image:
        """The logarithm of each voxel's volume at this visit, over its volume in the template."""
        return load(_image(self.folder, "log-jacobian"))

    def warped(self, channel: int = 0) -> Nifti1Image:
        """The scan on the template, with the template's intensities."""
        return load(_image(self.folder, _of_channel("warped", channel)))

    def difference(self, channel: int = 0) -> Nifti1Image:
        """That less the first visit's, which has none itself."""
        return load(_image(self.folder, _of_channel("difference", channel)))


class Change(_Reported):
    """A subject's change. Its regions are "whole", "bright" and each label's id; its visits are in the order given."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        regions = {int(one["name"]) if one["name"].lstrip("-").isdigit() else one["name"]: one for one in self.report["regions"]}
        self.visits = [Visit(self.folder / "visits" / str(number), folder) for number in range(len(self.report["visits"]))]
        self.volumes: dict[str | int, list[float]] = {name: one["volumes"] for name, one in regions.items()}
        self.percents: dict[str | int, list[float]] = {name: one["percents"] for name, one in regions.items()}
        self.percent_a_year: dict[str | int, float | None] = {name: one["percentAYear"] for name, one in regions.items()}

    @cached_property
    def template(self) -> Nifti1Image:
        """The mean of the visits, in their mean shape and pose."""
        return load(_image(self.folder, "template"))


class Findings(_Shown):
    """What a study found. `clusters` and `regions` are lists of dictionaries, which a data frame takes as they are."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self.clusters: list[dict[str, Any]] = self.report["clusters"]
        self.regions: list[dict[str, Any]] = self.report["regions"]
        self.methods: str = self.report["methods"]

    def __repr__(self) -> str:
        return f"<Findings in {self.folder}: {len(self.clusters)} cluster(s)>"

    def map(self, name: str) -> Nifti1Image:
        """Any of the folder's images by its name, such as "t", "effect" or "p-fdr"."""
        return load(_image(self.folder, name))

    @cached_property
    def p(self) -> Nifti1Image:
        """The p-values of TFCE: two-sided, and corrected for the family of voxels."""
        return self.map("p")


@dataclass
class Resampled:
    """What apply wrote, usable wherever a path is."""

    path: Path
    warnings: list[str]
    _folder: Folder = field(repr=False)

    def __fspath__(self) -> str:
        return str(self.path)

    @cached_property
    def image(self) -> Nifti1Image:
        """The file in memory."""
        return load(self.path)


@dataclass
class Segmentation(Resampled):
    """The labels of a scan, with their verdict. `volumes` is a list of dictionaries, which a data frame takes as it is."""

    verdict: Verdict
    volumes: list[dict[str, Any]] = field(default_factory=list, repr=False)


class LabelledScans(_Reported):
    """The labels of a table's scans. `volumes` is the path of the table with a row for each."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self.volumes: Path = self.folder / "volumes.csv"
        self.verdicts: dict[str, Verdict] = {scan["id"]: verdict_in(scan) for scan in self.report["scans"]}

    def labels(self, scan: str) -> Nifti1Image:
        """A scan's label map, by its id."""
        folders = {one["id"]: one["folder"] for one in self.report["scans"]}
        return load(self.folder / "scans" / folders[scan] / "labels.nii.gz")


class Benchmark:
    """What a machine's devices did. It is true only when every trial passed."""

    def __init__(self, path: Path) -> None:
        self.report: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        self.faults: list[str] = self.report["faults"]

    def __bool__(self) -> bool:
        return not self.faults

    def __repr__(self) -> str:
        return f"<Benchmark of {', '.join(self.report['devices'])}: {len(self.faults)} fault(s)>"
