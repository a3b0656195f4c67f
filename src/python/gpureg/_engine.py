"""Runs the program, and turns what it says into progress, warnings and exceptions."""

from __future__ import annotations

import os
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Union

Progress = Union[bool, Callable[[str], None]]

_BAD_INPUT = 2
_SECONDS_TO_STOP = 20


class GpuregError(RuntimeError):
    """A run failed. The message is gpureg's own."""


class InputError(GpuregError, ValueError):
    """An input or option cannot be used. The message names it and the cause."""


class GpuregWarning(UserWarning):
    """A doubt about an input, or a verdict that is not good."""


def executable() -> Path:
    """The program in this package, unless GPUREG_EXECUTABLE names another."""
    own = Path(__file__).parent / "_program" / ("gpureg.exe" if sys.platform == "win32" else "gpureg")
    path = Path(os.environ.get("GPUREG_EXECUTABLE") or own)
    if not path.is_file():
        raise GpuregError(f"{path}: the gpureg program is missing; install the wheel for this platform")
    return path


def words(options: Mapping[str, object]) -> list[str]:
    """Keywords as options. None and False leave one out."""
    result: list[str] = []
    for keyword, value in options.items():
        name = "--" + keyword.replace("_", "-")
        if value is None or value is False:
            continue
        if value is True:
            result.append(name)
        elif keyword == "voxel_size" and isinstance(value, Iterable) and not isinstance(value, str):
            result.append(f"{name}={','.join(_text(length) for length in value)}")
        elif isinstance(value, Iterable) and not isinstance(value, str):
            items = [_text(item) for item in value]
            result += [name, *items] if items else []
        else:
            # Joined, so that a value may start with a dash.
            result.append(f"{name}={_text(value)}")
    return result


def run(arguments: Sequence[str], progress: Progress) -> list[str]:
    """Runs one command, and returns its warnings. Any interruption stops the program cleanly, so an atlas can resume."""
    lines: list[str] = []
    # In a session of its own, Ctrl-C reaches it only through us: a second signal would end it at once.
    with subprocess.Popen(
        [executable(), *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    ) as process:
        try:
            for line in process.stdout or ():
                lines.append(line.rstrip("\n"))
                if not _failure(lines) and not line.startswith("warning: "):
                    _show(lines[-1], progress)
        except BaseException:
            _stop(process)
            raise
    doubts = [line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")]
    for doubt in doubts:
        warnings.warn(doubt, GpuregWarning, stacklevel=3)
    if process.returncode:
        message = _failure(lines) or "\n".join([f"gpureg ended with the code {process.returncode}", *lines[-5:]])
        raise (InputError if process.returncode == _BAD_INPUT else GpuregError)(message)
    return doubts


def _text(value: object) -> str:
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def _failure(lines: list[str]) -> str:
    """The closing message, which may have several lines; empty before it has begun."""
    return ("\n" + "\n".join(lines)).partition("\ngpureg: ")[2]


def _show(line: str, progress: Progress) -> None:
    if callable(progress):
        progress(line)
    elif progress:
        print(line, file=sys.stderr, flush=True)


def _stop(process: subprocess.Popen[str]) -> None:
    process.terminate()
    try:
        process.communicate(timeout=_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()
