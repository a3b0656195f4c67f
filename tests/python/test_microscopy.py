"""Microscopy's files, written and read by tifffile, zarr and Pillow."""

import os

import gpureg
import nibabel
import numpy
import pytest

if os.environ.get("CI") != "true":
    for module in ("imagecodecs", "PIL", "tifffile", "zarr"):
        pytest.importorskip(module, reason=f"{module} is not installed")

import tifffile
import zarr
from PIL import Image

RANDOM = numpy.random.default_rng(1)
STACK = RANDOM.integers(0, 4000, (2, 7, 40, 37)).astype("u2")  # channel, z, y, x
MICROMETRES = (2, 3, 5)
OME = {"axes": "CZYX", "PhysicalSizeX": 2, "PhysicalSizeY": 3, "PhysicalSizeZ": 5}


def read(path, folder, **options):
    """By channel, z, y and x, and its voxels' size in micrometres."""
    image = nibabel.load(gpureg.convert(path, folder / "read.nii", **options), mmap=False)
    return numpy.asanyarray(image.dataobj).T, 1000 * numpy.diag(image.affine)[:3] * (-1, -1, 1)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("u1", {"compression": "packbits"}),
        ("u2", {"compression": "lzw", "predictor": True, "byteorder": ">"}),
        ("i2", {"compression": "zstd", "rowsperstrip": 7}),
        ("u2", {"compression": "zstd", "predictor": True, "tile": (16, 32), "byteorder": ">"}),
        ("u4", {"compression": "zlib", "predictor": True, "bigtiff": True}),
        ("u2", {"compression": "zlib", "tile": (16, 16), "bigtiff": True, "byteorder": ">"}),
        ("u2", {"bigtiff": True, "byteorder": ">", "rowsperstrip": 20}),
        ("u2", {"compression": "lzw", "predictor": True, "bigtiff": True, "byteorder": ">"}),
        ("f4", {"compression": "zlib", "predictor": True}),
        ("f8", {"byteorder": ">"}),
    ],
)
def test_an_ome_tiff_arrives(kind, options, tmp_path):
    tifffile.imwrite(tmp_path / "s.ome.tif", STACK.astype(kind), metadata=OME, **options)
    voxels, size = read(tmp_path / "s.ome.tif", tmp_path)
    numpy.testing.assert_array_equal(voxels, STACK.astype(kind), strict=True)
    numpy.testing.assert_allclose(size, MICROMETRES, rtol=1e-6)


@pytest.mark.parametrize("has_one_entry", [False, True])
def test_an_imagej_hyperstack_arrives(has_one_entry, tmp_path):
    notes = {"spacing": 5, "unit": "micron", "axes": "ZCYX"}
    layout = {"imagej": True, "truncate": has_one_entry, "byteorder": ">", "resolution": (1 / 2, 1 / 3), "metadata": notes}
    tifffile.imwrite(tmp_path / "s.tif", STACK.swapaxes(0, 1), **layout)
    voxels, size = read(tmp_path / "s.tif", tmp_path)
    numpy.testing.assert_array_equal(voxels, STACK)
    numpy.testing.assert_allclose(size, MICROMETRES, rtol=1e-6)


@pytest.mark.parametrize("how", ["axes", "one entry", "slice by slice", "signed"])
def test_what_a_description_says_of_the_pages_is_heeded(how, tmp_path):
    path, wanted = tmp_path / "s.tif", STACK[0]
    if how == "axes":
        tifffile.imwrite(path, (wanted := STACK).swapaxes(0, 1), metadata={"axes": "ZCYX"})
    elif how == "one entry":
        tifffile.imwrite(path, wanted, truncate=True)
    elif how == "signed":
        tifffile.imwrite(path, wanted + 30768, imagej=True, metadata={"axes": "ZYX", "cf": 0, "c0": -32768, "c1": 1})
        wanted = wanted - 2000.0
    else:
        for plane in wanted:
            tifffile.imwrite(path, plane, append=True)
    numpy.testing.assert_array_equal(read(path, tmp_path, voxel_size=(1, 1, 1))[0], wanted)


@pytest.mark.parametrize(("suffix", "kind"), [("tif", "u2"), ("png", "u2"), ("png", "u1")])
def test_slices_come_in_natural_order_and_need_a_size(suffix, kind, tmp_path):
    (tmp_path / "s").mkdir()
    for number, plane in enumerate(STACK[0].astype(kind), 7):
        Image.fromarray(plane).save(tmp_path / "s" / f"slice {number}.{suffix}")
    with pytest.raises(gpureg.InputError, match="--voxel-size"):
        read(tmp_path / "s", tmp_path)
    voxels, size = read(tmp_path / "s", tmp_path, voxel_size=(0.002, 0.003, 0.005))
    numpy.testing.assert_array_equal(voxels, STACK[0].astype(kind))
    numpy.testing.assert_allclose(size, MICROMETRES, rtol=1e-6)
    Image.fromarray(plane).save(tmp_path / "s" / f"overview.{suffix}")
    with pytest.raises(gpureg.InputError, match="overview"):
        read(tmp_path / "s", tmp_path, voxel_size=(1, 1, 1))


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.png", {}), ("a.jpg", {}), ("a.jpg", {"progressive": True}), ("a.tif", {}), ("a.tif", {"compression": "jpeg"})],
)
def test_a_section_keeps_its_colours_and_half_of_one_is_refused(name, options, tmp_path):
    path = tmp_path / name
    Image.fromarray(RANDOM.integers(0, 255, (6, 8, 3), "u1")).resize((160, 120), Image.BICUBIC).save(path, **options)
    ours = tifffile.imread(gpureg.convert(path, tmp_path / "o.ome.tif", voxel_size=(1, 1)))
    with Image.open(path) as theirs:
        numpy.testing.assert_allclose(ours.astype(int), numpy.asarray(theirs), atol=3)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(gpureg.InputError, match=name):
        gpureg.convert(path, tmp_path / "o.ome.tif", voxel_size=(1, 1))


@pytest.mark.parametrize(
    ("version", "layout"),
    [
        (2, {"compressors": {"id": "blosc", "cname": "lz4", "shuffle": 1}}),
        (2, {"compressors": {"id": "blosc", "cname": "zstd", "shuffle": 2}}),
        (2, {"compressors": {"id": "blosc", "cname": "zlib", "shuffle": 0}}),
        (2, {"compressors": {"id": "gzip"}, "chunk_key_encoding": {"name": "v2", "separator": "/"}}),
        (3, {"compressors": {"name": "gzip", "configuration": {"level": 1}}}),
        (3, {"compressors": zarr.codecs.BloscCodec(cname="lz4", shuffle="bitshuffle"), "shards": (2, 8, 32, 32)}),
        (3, {"compressors": None, "shards": (2, 4, 16, 48)}),
    ],
)
def test_an_ome_zarr_arrives_with_its_pyramid(version, layout, tmp_path):
    axes = [{"name": "c", "type": "channel"}, *({"name": name, "type": "space", "unit": "micrometer"} for name in "zyx")]
    scales = ([1, 5, 3, 2], [1, 5, 3, 4])
    levels = [{"path": f"s{i}", "coordinateTransformations": [{"type": "scale", "scale": by}]} for i, by in enumerate(scales)]
    notes = {"multiscales": [{"version": "0.4", "axes": axes, "datasets": levels}]}
    group = zarr.create_group(tmp_path / "s.zarr", zarr_format=version, attributes={"ome": notes} if version == 3 else notes)
    sparse = STACK * (numpy.arange(37) >= 16)
    for name, values in {"s0": sparse, "s1": STACK[..., ::2]}.items():
        group.create_array(name, shape=values.shape, dtype="u2", chunks=(2, 4, 16, 16), **layout)[:] = values
    voxels, size = read(tmp_path / "s.zarr", tmp_path)
    numpy.testing.assert_array_equal(voxels, sparse)
    numpy.testing.assert_allclose(size, MICROMETRES, rtol=1e-6)
    with pytest.warns(gpureg.GpuregWarning, match="where its levels lie"):
        numpy.testing.assert_array_equal(read(tmp_path / "s.zarr[1][level=0.004]", tmp_path)[0], STACK[1, ..., ::2])
    numpy.testing.assert_allclose(nibabel.load(tmp_path / "read.nii").affine[:3, 3], (-0.001, 0, 0), atol=1e-9)


def test_others_read_ours(tmp_path):
    values = RANDOM.integers(0, 4000, (300, 70, 10)).astype("u2")
    image = nibabel.Nifti1Image(values, numpy.diag([-0.002, -0.002, 0.005, 1]))
    with tifffile.TiffFile(gpureg.convert(image, tmp_path / "o.ome.tif")) as file:
        numpy.testing.assert_array_equal(file.asarray(), values.T)
        assert tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]["PhysicalSizeZ"] == 5
    group = zarr.open_group(gpureg.convert(image, tmp_path / "o.ome.zarr"), mode="r")
    fine, coarse = group.attrs["ome"]["multiscales"][0]["datasets"]
    numpy.testing.assert_array_equal(group[fine["path"]][:], values.T)
    numpy.testing.assert_allclose(group[coarse["path"]][:], values.T.reshape(10, 35, 2, 150, 2).mean((2, 4)), atol=0.5)
    assert [step[step["type"]] for step in coarse["coordinateTransformations"]] == [[5, 4, 4], [0, 1, 1]]
