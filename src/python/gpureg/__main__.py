"""The gpureg command."""

import os
import signal
import subprocess
import sys

from ._engine import executable


def main() -> None:
    command = [str(executable()), *sys.argv[1:]]
    if sys.platform != "win32":
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl-C reaches both, and the program handles it.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main()
