"""Server programs that the machine already has, which are preferred to the copies in Python packages."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def installed(name: str, *more_folders: Path) -> Iterator[Path]:
    """Every file of that name on PATH and then in these folders, leaving out relative folders."""
    for folder in (*map(Path, os.get_exec_path()), *more_folders):
        if folder.is_absolute() and os.access(folder / name, os.X_OK):
            yield folder / name


def stated_version(program: Path, **process_options: Any) -> str:
    """What the program prints for --version, or nothing if it cannot be run with these options."""
    try:
        printed: bytes = subprocess.check_output(
            [program, "--version"],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=10,
            **process_options,
        )
    except (OSError, subprocess.SubprocessError):
        return ""
    return printed.decode(errors="replace")
