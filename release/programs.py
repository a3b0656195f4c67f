"""Builds the self-contained, precompiled program for a platform."""

from __future__ import annotations

import json
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

from notices import NOTICES, notices

ROOT = Path(__file__).resolve().parent.parent

# Each of .NET's runtime identifiers with its wheel's tag, which names the oldest system that .NET 10 supports.
PLATFORMS = {
    "linux-x64": "manylinux_2_27_x86_64",
    "linux-arm64": "manylinux_2_27_aarch64",
    "win-x64": "win_amd64",
    "osx-arm64": "macosx_14_0_arm64",
}


def version() -> str:
    [number] = re.findall("<Version>(.*)</Version>", (ROOT / "Directory.Build.props").read_text(encoding="utf-8"))
    return str(number)


def this_platform() -> str:
    system = {"win32": "win", "darwin": "osx"}.get(sys.platform, sys.platform)
    machine = {"x86_64": "x64", "amd64": "x64", "aarch64": "arm64"}.get(platform.machine().lower(), platform.machine())
    if f"{system}-{machine}" not in PLATFORMS:
        sys.exit(f"gpureg is built for {', '.join(PLATFORMS)}, not for {system}-{machine}")
    return f"{system}-{machine}"


def publish(runtime: str, folder: Path) -> None:
    dotnet = shutil.which("dotnet")
    if dotnet is None:
        sys.exit("building gpureg from its sources needs the .NET 10 SDK; a release's wheel or archive does not")
    project = ROOT / "src" / "Gpu.Registration.Cli"
    settings = ["-p:RunAnalyzers=false"]
    options = ["--runtime", runtime, "--self-contained", "--disable-build-servers", "--verbosity", "quiet", *settings]
    subprocess.run([dotnet, "publish", str(project), "--output", str(folder), *options], check=True)
    for documentation in folder.glob("*.xml"):
        documentation.unlink()
    for name in ("LICENSE", "README.md"):
        shutil.copy(ROOT / name, folder)
    assets = json.loads((project / "obj" / "project.assets.json").read_text(encoding="utf-8"))
    (folder / NOTICES).write_text(notices(folder, [Path(cache) for cache in assets["packageFolders"]]), encoding="utf-8")
