"""Reads recordings, whole or a part at a time."""

from atrialab.io._read import as_record as as_record
from atrialab.io._read import open_recording, read
from atrialab.io._recording import Recording

__all__ = ["Recording", "open_recording", "read"]
