#!/usr/bin/env python3
"""Builds a release: for each platform, an archive that needs no .NET, and a wheel."""

import argparse
import shutil
import tempfile
from pathlib import Path

from programs import PLATFORMS, ROOT, publish, version
from wheels import pack


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", action="append", choices=list(PLATFORMS), help="default: all")
    parser.add_argument("--out", type=Path, default=ROOT / "artifacts" / "release")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    for runtime in arguments.platform or PLATFORMS:
        name = f"gpureg-{version()}-{runtime}"
        with tempfile.TemporaryDirectory() as scratch:
            publish(runtime, Path(scratch, name))
            kind = "zip" if runtime.startswith("win") else "gztar"
            print(shutil.make_archive(str(arguments.out.resolve() / name), kind, scratch, name))
            print(pack(runtime, Path(scratch, name), arguments.out))


if __name__ == "__main__":
    main()
