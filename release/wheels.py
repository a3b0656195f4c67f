"""Packs the Python package with the program. It is also pip's build back end, and needs nothing from an index."""

from __future__ import annotations

import base64
import hashlib
import tarfile
import tempfile
import zipfile
from pathlib import Path

from notices import NOTICES
from programs import PLATFORMS, ROOT, publish, this_platform, version

SOURCES = ["kernels", "src", "release", "pyproject.toml", "global.json", ".editorconfig", "LICENSE", "README.md"]


def metadata(licences: list[str]) -> str:
    """Only a wheel holds others' code, so the sources, which give no licences here, leave that list open."""
    files = "\n".join(f"License-File: {name}" for name in licences) or "Dynamic: License-File"
    return f"""Metadata-Version: 2.4
Name: gpureg
Version: {version()}
Summary: Fast 3-D medical image registration and atlas construction
License: MIT
{files}
Requires-Python: >=3.9
Provides-Extra: nibabel
Requires-Dist: nibabel>=4; extra == "nibabel"
Description-Content-Type: text/markdown

{(ROOT / "README.md").read_text(encoding="utf-8")}"""


def pack(runtime: str, program: Path, folder: Path) -> Path:
    """Writes the wheel that holds a published program, and returns its path."""
    name, tag = f"gpureg-{version()}", f"py3-none-{PLATFORMS[runtime]}"
    package = ROOT / "src" / "python" / "gpureg"
    files = {f"gpureg/{path.name}": path.read_bytes() for path in sorted(package.iterdir()) if path.is_file()}
    files |= {f"gpureg/_program/{path.name}": path.read_bytes() for path in sorted(program.iterdir())}
    licences = ["LICENSE", NOTICES]
    files |= {f"{name}.dist-info/licenses/{key}": (program / key).read_bytes() for key in licences}
    texts = {
        "METADATA": metadata(licences),
        "WHEEL": f"Wheel-Version: 1.0\nGenerator: gpureg\nRoot-Is-Purelib: false\nTag: {tag}\n",
        "entry_points.txt": "[console_scripts]\ngpureg = gpureg.__main__:main\n",
    }
    files |= {f"{name}.dist-info/{key}": text.encode() for key, text in texts.items()}
    record = f"{name}.dist-info/RECORD"
    files[record] = "".join(
        [*(f"{key},sha256={digest(data)},{len(data)}\n" for key, data in files.items()), f"{record},,\n"]
    ).encode()

    wheel = folder / f"{name}-{tag}.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for key, data in files.items():
            entry = zipfile.ZipInfo(key)
            entry.external_attr = (0o100755 if key == "gpureg/_program/gpureg" else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return wheel


def digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    with tempfile.TemporaryDirectory() as program:
        publish(this_platform(), Path(program))
        return pack(this_platform(), Path(program), Path(wheel_directory)).name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    def unless_built(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
        return None if Path(entry.name).name in ("bin", "obj", "__pycache__") else entry

    name = f"gpureg-{version()}"
    with tarfile.open(Path(sdist_directory, f"{name}.tar.gz"), "w:gz") as archive, tempfile.TemporaryDirectory() as scratch:
        description = Path(scratch, "PKG-INFO")
        description.write_text(metadata([]), encoding="utf-8")
        for path in [description, *ROOT.glob("Directory.*.props"), *(ROOT / source for source in SOURCES)]:
            archive.add(path, f"{name}/{path.name}", filter=unless_built)
    return f"{name}.tar.gz"
