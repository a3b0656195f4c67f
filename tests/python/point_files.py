"""Surfaces and streamlines as nibabel and VTK write and read them.

Run with a folder, it writes the samples that the C# tests damage.
"""

import sys
from pathlib import Path

import nibabel
import numpy
from nibabel.affines import apply_affine, from_matvec
from nibabel.eulerangles import euler2mat
from nibabel.gifti import GiftiCoordSystem, GiftiDataArray, GiftiImage, GiftiMetaData
from nibabel.streamlines import Field, Tractogram
from vtkmodules import vtkCommonCore, vtkFiltersSources, vtkIOGeometry, vtkIOLegacy, vtkIOPLY, vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

FLIP = numpy.array([-1, -1, 1])
OBLIQUE = from_matvec(euler2mat(0.3, -0.2, 0.25) @ numpy.diag([-2, 2.5, 3]), (31, -40, -36))
CONFORMED = numpy.array([[-1, 0, 0], [0, 0, 1], [0, -1, 0]])


def ball(detail):
    source = vtkFiltersSources.vtkSphereSource()
    source.SetCenter(3, -4, 5)
    source.SetRadius(15)
    source.SetThetaResolution(detail)
    source.SetPhiResolution(detail)
    source.Update()
    return source.GetOutput()


def arrays(mesh):
    return vtk_to_numpy(mesh.GetPoints().GetData()), vtk_to_numpy(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3)


def save_vtk(path, mesh, space, *calls):
    """Marked as Slicer marks them."""
    for data, count in ((mesh.GetPointData(), mesh.GetNumberOfPoints()), (mesh.GetCellData(), mesh.GetNumberOfCells())):
        values = numpy_to_vtk(numpy.arange(count, dtype=numpy.float32), deep=True)
        values.SetName("thickness")
        data.SetScalars(values)
    mark = vtkCommonCore.vtkStringArray()
    mark.SetName("SPACE")
    mark.InsertNextValue(space)
    mesh.GetFieldData().AddArray(mark)
    mesh.GetPoints().GetData().GetRange(-1)
    writer = {
        ".vtk": vtkIOLegacy.vtkPolyDataWriter,
        ".vtp": vtkIOXML.vtkXMLPolyDataWriter,
        ".stl": vtkIOGeometry.vtkSTLWriter,
        ".ply": vtkIOPLY.vtkPLYWriter,
    }[path.suffix]()
    if path.suffix != ".vtp":
        (writer.AddComment if path.suffix == ".ply" else writer.SetHeader)(f"3D Slicer output. SPACE={space}")
    for name, *arguments in calls:
        getattr(writer, name)(*arguments)
    writer.SetInputData(mesh)
    writer.SetFileName(str(path))
    assert writer.Write()


def load_vtk(path):
    reader = {
        ".vtk": vtkIOLegacy.vtkPolyDataReader,
        ".vtp": vtkIOXML.vtkXMLPolyDataReader,
        ".stl": vtkIOGeometry.vtkSTLReader,
        ".ply": vtkIOPLY.vtkPLYReader,
    }[path.suffix]()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def save_gifti(path, mesh, encoding, centre=None, matrix=False, **layout):
    points, faces = arrays(mesh)
    meta = {"AnatomicalStructurePrimary": "CortexLeft"}
    meta |= {f"VolGeomC_{axis}": str(value) for axis, value in zip("RAS", centre or ())}
    system = GiftiCoordSystem(0, 1, from_matvec(numpy.eye(3), centre)) if matrix else None
    vertices = GiftiDataArray(points, "pointset", encoding=encoding, meta=GiftiMetaData(meta), coordsys=system, **layout)
    GiftiImage(darrays=[vertices, GiftiDataArray(faces.astype(numpy.int32), "triangle")]).to_filename(path)


def save_freesurfer(path, mesh, axes):
    volume = {"head": [2, 0, 20], "valid": "1  # volume info valid", "filename": "a b/orig.mgz", "volume": [256] * 3}
    volume |= {"voxelsize": [1, 1, 1], "cras": [4, -7, 2.5], **dict(zip(("xras", "yras", "zras"), axes.T))}
    nibabel.freesurfer.write_geometry(path, *arrays(mesh), create_stamp="created by a test", volume_info=volume)


def save_streamlines(path, mesh, order=None):
    lines = numpy.array_split(arrays(mesh)[0], 3)
    if order is None:
        nibabel.streamlines.save(Tractogram(lines, affine_to_rasmm=numpy.eye(4)), path, header={"method": "iFOD2"})
        return
    values = {"fa": [numpy.arange(len(line))[:, None] for line in lines]}
    header = {
        Field.VOXEL_TO_RASMM: OBLIQUE,
        Field.VOXEL_SIZES: (2, 2.5, 3),
        Field.DIMENSIONS: (30, 31, 32),
        Field.VOXEL_ORDER: order,
    }
    nibabel.streamlines.save(Tractogram(lines, {"id": [[7], [8], [9]]}, values, numpy.eye(4)), path, header=header)


BINARY, TEXT, APPENDED = ("SetFileTypeToBinary",), ("SetFileTypeToASCII",), ("SetDataModeToAppended",)
UNPACKED = ("SetCompressorTypeToNone",)

# For each name, its writer and that one's further arguments. VTK's kinds are in the space that their names start with.
KINDS = {
    "LPS-text.vtk": (save_vtk, "LPS", TEXT),
    "RAS-binary.vtk": (save_vtk, "RAS", BINARY),
    "RAS-old-text.vtk": (save_vtk, "RAS", TEXT, ("SetFileVersion", 42)),
    "LPS-old-binary.vtk": (save_vtk, "LPS", BINARY, ("SetFileVersion", 42)),
    "RAS-text.vtp": (save_vtk, "RAS", ("SetDataModeToAscii",)),
    "RAS-inline.vtp": (save_vtk, "RAS", ("SetDataModeToBinary",), ("SetBlockSize", 64)),
    "LPS-inline-plain.vtp": (save_vtk, "LPS", ("SetDataModeToBinary",), UNPACKED, ("SetByteOrderToBigEndian",)),
    "RAS-appended.vtp": (save_vtk, "RAS", APPENDED, ("SetHeaderTypeToUInt64",)),
    "RAS-raw.vtp": (save_vtk, "RAS", APPENDED, ("EncodeAppendedDataOff",)),
    "LPS-raw-plain.vtp": (save_vtk, "LPS", APPENDED, ("EncodeAppendedDataOff",), UNPACKED),
    "RAS-text.stl": (save_vtk, "RAS", TEXT),
    "LPS-binary.stl": (save_vtk, "LPS", BINARY),
    "LPS-text.ply": (save_vtk, "LPS", TEXT),
    "RAS-binary.ply": (save_vtk, "RAS", BINARY),
    "RAS-big.ply": (save_vtk, "RAS", BINARY, ("SetDataByteOrderToBigEndian",)),
    "text.gii": (save_gifti, "ASCII"),
    "plain.gii": (save_gifti, "B64BIN"),
    "columns.gii": (lambda path, mesh: save_gifti(path, mesh, "B64GZ", ordering="F"),),
    "freesurfer-6.gii": (save_gifti, "B64GZ", (4, -7, 2.5)),
    "freesurfer-7.gii": (save_gifti, "B64GZ", (4, -7, 2.5), True),
    "lh.pial": (save_freesurfer, CONFORMED),
    "oblique.white": (save_freesurfer, euler2mat(0.3, -0.2, 0.25)),
    "lines.tck": (save_streamlines,),
    "own-order.trk": (save_streamlines, "LAS"),
    "flipped.trk": (save_streamlines, "RPS"),
    "exchanged.trk": (save_streamlines, "PSL"),
}


def save(path, detail):
    write, *arguments = KINDS[path.name]
    write(path, ball(detail), *arguments)


def load(path):
    """Its points in LPS, and all else that must stay as it is."""
    if path.suffix in (".trk", ".tck"):
        file = nibabel.streamlines.load(path)
        lines, data = file.streamlines, file.tractogram
        others = [*(values.get_data() for values in data.data_per_point.values()), *data.data_per_streamline.values()]
        return lines.get_data() * FLIP, [[len(line) for line in lines], file.header.get("method"), *others]
    if path.suffix == ".gii":
        points, faces = nibabel.load(path).darrays
        centre = [float(points.meta.get(f"VolGeomC_{axis}", 0)) for axis in "RAS"]
        assert points.coordsys.xformspace != 1 or numpy.allclose(points.coordsys.xform[:3, 3], centre)
        return (points.data + centre) * FLIP, [faces.data, points.meta["AnatomicalStructurePrimary"], points.encoding]
    if path.suffix in (".pial", ".white"):
        points, faces, volume, stamp = nibabel.freesurfer.read_geometry(path, read_metadata=True, read_stamp=True)
        axes = numpy.array([volume[name] for name in ("xras", "yras", "zras")]).T
        return apply_affine(from_matvec(axes @ CONFORMED.T, volume["cras"]), points) * FLIP, [faces, stamp, volume["filename"]]
    mesh = load_vtk(path)
    points, faces = arrays(mesh)
    values = [data.GetArray("thickness") for data in (mesh.GetPointData(), mesh.GetCellData())]
    return points * (FLIP if path.name.startswith("RAS") else 1), [faces, *(vtk_to_numpy(one) for one in values if one)]


if __name__ == "__main__":
    for name in KINDS:
        save(Path(sys.argv[1], name), detail=3)
