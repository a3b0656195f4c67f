"""Surfaces and streamlines, written and read by their makers' libraries, against a warp that is known at every point."""

import os
import subprocess
import sys

import gpureg
import nibabel
import numpy
import pytest
from nibabel.affines import apply_affine

if os.environ.get("CI") != "true":
    pytest.importorskip("vtkmodules", reason="VTK is not installed")

import point_files
from point_files import FLIP, KINDS, OBLIQUE


def truth(points):
    """In LPS. It bends so gently that the warp, between its voxels, is within 0.003 mm of it."""
    x, y, z = points.T
    return points + numpy.stack([3 + 0.1 * y + 0.001 * y * z, -2 + 0.15 * x + 0.001 * x * z, 4 - 0.1 * z + 0.001 * x * y], -1)


@pytest.fixture(scope="module")
def warp(tmp_path_factory):
    """On an oblique, flipped grid."""
    affine = OBLIQUE @ nibabel.affines.from_matvec(numpy.eye(3), (-10, -10, -10))
    places = apply_affine(affine, numpy.indices((50, 52, 48)).reshape(3, -1).T) * FLIP
    field = nibabel.Nifti1Image((truth(places) - places).reshape(50, 52, 48, 1, 3).astype(numpy.float32), affine)
    field.header.set_intent(1007)
    path = tmp_path_factory.mktemp("warp") / "warp.nii"
    field.to_filename(path)
    return path


@pytest.mark.parametrize("name", KINDS)
def test_points_arrive_and_come_back_with_all_else_kept(name, warp, tmp_path):
    point_files.save(tmp_path / name, detail=12)
    before, others = point_files.load(tmp_path / name)
    there = gpureg.apply(tmp_path / name, warp, warp, tmp_path / "there" / name)
    back = gpureg.apply(there, None, f"inverse:{warp}", tmp_path / "back" / name)
    assert there.warnings == []
    for result, wanted in ((there, truth(before)), (back, before)):
        points, kept = point_files.load(result.path)
        assert numpy.linalg.norm(points - wanted, axis=1).max() < 0.01
        numpy.testing.assert_equal(kept, others)


@pytest.mark.parametrize("name", ["RAS-binary.vtk", "RAS-raw.vtp", "LPS-text.ply"])
def test_normals_turn_with_the_surface(name, warp, tmp_path):
    point_files.save(tmp_path / name, detail=40)
    result = gpureg.apply(tmp_path / name, transforms=warp)
    mesh = point_files.load_vtk(result.path)
    points, faces = point_files.arrays(mesh)
    normals = point_files.vtk_to_numpy(mesh.GetPointData().GetNormals())[faces[:, :2]].mean(1)
    edges = points[faces[:, 1]] - points[faces[:, 0]]
    assert abs((normals * edges).sum(1) / numpy.linalg.norm(edges, axis=1)).max() < 0.01


def test_a_trackvis_file_takes_the_references_grid(warp, tmp_path):
    point_files.save(tmp_path / "flipped.trk", detail=5)
    result = gpureg.apply(tmp_path / "flipped.trk", warp, warp)
    header = nibabel.streamlines.load(result.path).header
    assert numpy.allclose(header["voxel_to_rasmm"], nibabel.load(warp).affine, atol=1e-4)
    assert (list(header["dimensions"]), header["voxel_order"]) == ([50, 52, 48], b"LAS")


def test_via_takes_an_image_and_a_surface_the_same_way(tmp_path):
    subprocess.run([sys.executable, "-m", "gpureg", "phantom", "--spacing", "6", "--out", tmp_path], check=True)
    fixed = nibabel.load(tmp_path / "image.nii.gz")
    moving = nibabel.Nifti1Image(fixed.get_fdata(), nibabel.affines.from_matvec(numpy.eye(3), (9, 0, 0)) @ fixed.affine)
    pair = gpureg.register(fixed, moving, method="rigid", progress=False)
    point_files.save(tmp_path / "lh.pial", detail=5)
    surface = gpureg.apply(tmp_path / "lh.pial", via=pair, from_space="moving", out=tmp_path / "moved.pial")
    shift = point_files.load(surface.path)[0] - point_files.load(tmp_path / "lh.pial")[0]
    assert numpy.allclose(shift, (9, 0, 0), atol=0.2)
    image = gpureg.apply(moving, via=pair, to_space="fixed").image
    assert numpy.corrcoef(image.get_fdata().ravel(), fixed.get_fdata().ravel())[0, 1] > 0.99
    assert gpureg.apply(tmp_path / "lh.pial", via=pair, to_space="fixed").path.name == "surface"
