"""Writes a file whole or not at all."""

import os
import pathlib
import shutil
import uuid


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Writes UTF-8 beside the file and then renames it, so that a failure leaves the old one.

    Raises:
        OSError: With the path as given, if it cannot be written.
    """
    given = pathlib.Path(path)
    data = text.encode("utf-8", errors="backslashreplace")
    if given.exists() and not given.is_file():
        # A pipe or a device must be written to, not replaced.
        given.write_bytes(data)
        return
    target = given.resolve()
    draft = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
