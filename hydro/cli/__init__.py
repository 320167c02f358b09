"""The `ungauged` command. Results go to standard output; progress, warnings and errors to standard error.

Each command imports what it needs when it runs, so that help and mistakes are answered at once.
"""

import io
import os
import sys

from hydro.cli import checks, dashboard, download, equations, inputs, rainfall, rivers, studies  # noqa: F401  (Each registers its commands.)
from hydro.cli.shared import app
from hydro.core.errors import InputError, UngaugedError


def main() -> None:
    """Run the command, and turn any error that a user can act on into a message."""
    _leave_ascii_locale()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # See stats.threads.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        app(prog_name="ungauged")
    except UngaugedError as error:
        sys.exit(f"Error: {error}")
    except BrokenPipeError:  # As in `ungauged read … | head`.
        os._exit(0)
    except OSError as error:
        if error.filename is None:
            raise
        sys.exit(
            f"Error: {InputError(str(error.filename), f'{error.strerror}.', 'Check the path, or choose another.')}"
        )


def _leave_ascii_locale() -> None:
    """Start again in Python's UTF-8 mode if the locale is ASCII, in which no other letter can be read or written."""
    if sys.getfilesystemencoding() == "ascii":
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
