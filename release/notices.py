"""Gathers the licences and notices of the packages that a published program carries."""

from __future__ import annotations

import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

NOTICES = "THIRD-PARTY-NOTICES.txt"

# The texts of the licences that a package names without holding them, by that name; or by its own, if it only links to one.
TEXTS = Path(__file__).resolve().parent / "licences"


def notices(program: Path, caches: list[Path]) -> str:
    """For each package in the program's own list, as it lies in one of NuGet's folders."""
    libraries = json.loads((program / "gpureg.deps.json").read_text(encoding="utf-8"))["libraries"]
    sections = ["gpureg carries the following software, each under its own licence."]
    for key in sorted(key for key, library in libraries.items() if library["type"] != "project"):
        package = key.removeprefix("runtimepack.")
        folder = next((cache / package.lower() for cache in caches if (cache / package.lower()).is_dir()), None)
        if folder is None:
            sys.exit(f"{package}: it is in none of NuGet's folders, so its licence cannot be added")
        sections.append(f"{'=' * 100}\n{package.replace('/', ' ')}\n{terms(folder)}")
    return "\n\n".join(sections) + "\n"


def terms(folder: Path) -> str:
    [nuspec] = folder.glob("*.nuspec")
    root = ElementTree.parse(nuspec).getroot()
    licence = root.find(".//{*}license")
    own = {path for path in folder.iterdir() if path.is_file() and re.search("licen[cs]e|notice", path.name, re.IGNORECASE)}
    if licence is not None and licence.get("type") == "file":
        own.add(folder / str(licence.text))
    choices = [root.findtext(".//{*}id")] if licence is None else str(licence.text).split(" OR ")
    named = [TEXTS / f"{choice}.txt" for choice in choices]
    has_licence = any("licen" in path.name.lower() for path in own)
    texts = ([] if has_licence else [path for path in named if path.is_file()][:1]) + sorted(own)
    if not any(path.parent == TEXTS or "licen" in path.name.lower() for path in texts):
        sys.exit(f"{nuspec}: the package holds no licence; add the text of the one that it names to {TEXTS}")
    holder = root.findtext(".//{*}copyright") or root.findtext(".//{*}authors")
    return "\n\n".join([str(holder), *(path.read_text(encoding="utf-8-sig").strip() for path in texts)])
