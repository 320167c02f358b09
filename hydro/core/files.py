"""Writing a file so that a failure loses nothing."""

import os
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from hydro.core.errors import InputError


def write_atomically(path: Path, data: bytes) -> None:
    """Write a file under a temporary name and then rename it, so that an earlier file is never left half replaced."""
    draft = path.parent / f".{uuid4().hex}.part"  # Not named after the file, whose name may be as long as can be.
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(str(path), f"Cannot be written: {error.strerror}.", "Choose another path.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
