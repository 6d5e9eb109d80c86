"""Reading recordings and writing results."""

from atrialab.io._read import as_record, read

__all__ = ["as_record", "read"]
