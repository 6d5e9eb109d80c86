"""Parquet files, which are read as pandas' tables are. Their metadata may give the rate and the units."""

from pathlib import Path

from atrialab.io._arrays import from_frame
from atrialab.io._faults import needing, parsing
from atrialab.io._source import Source
from atrialab.io._tables._preamble import stated_rate, stated_unit

_MOST_BYTES_OF_A_FACT = 100


def open_parquet(path: Path) -> Source:
    with needing("parquet", "Parquet", "pyarrow"):
        import pyarrow.parquet

    with path.open("rb") as file, parsing("a Parquet file", pyarrow.ArrowInvalid):
        table = pyarrow.parquet.ParquetFile(file).read(use_threads=False)
        frame = table.to_pandas(use_threads=False)
    facts = _lines(table.schema.metadata) + [f"{key}: {value}" for key, value in frame.attrs.items()]
    units = {field.name: stated_unit(_lines(field.metadata) + facts) for field in table.schema}
    return from_frame(frame, stated_rate(facts), units)


def _lines(metadata: dict[bytes, bytes] | None) -> list[str]:
    pairs = (key + b": " + value for key, value in (metadata or {}).items())
    return [pair.decode(errors="replace") for pair in pairs if len(pair) <= _MOST_BYTES_OF_A_FACT]
