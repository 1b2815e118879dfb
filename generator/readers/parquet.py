"""Parquet files, as blocks of typed cells."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from ..errors import LowbiasError
from .arrow import plain, without_views
from .names import locate
from .table import Block, Layout, Note, Request, Table

BLOCK_ROWS = 1 << 16


def open_parquet(
    file: IO[bytes], request: Request, layout: Layout, note: Note
) -> Table:
    """Open a Parquet file, of which only the wanted columns are read."""
    with _reading():
        source = pyarrow.parquet.ParquetFile(
            file, pre_buffer=False, buffer_size=1 << 20
        )
        stored = source.schema_arrow.names
    wanted = {name: stored[i] for name, i in locate(stored, request, note).items()}
    names = list(dict.fromkeys(wanted.values()))
    kept = request.labels if layout.keep_types else ()

    def blocks() -> Iterator[Block]:
        row = 1
        with _reading():
            for batch in source.iter_batches(
                BLOCK_ROWS, columns=names, use_threads=False
            ):
                rows = np.arange(row, row + len(batch))
                cells = [plain(batch.column(own), batch.field(own)) for own in names]
                cells += [without_views(batch.column(wanted[own])) for own in kept]
                yield Block(cells, rows).without(layout.skip_rows)
                row += len(batch)

    positions = {name: names.index(column) for name, column in wanted.items()}
    length = source.metadata.num_rows
    originals = {name: at for at, name in enumerate(kept, len(names))}
    return Table(
        names,
        positions,
        blocks(),
        separator=",",
        typed=True,
        length=length,
        originals=originals,
    )


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise LowbiasError(f"the Parquet file is damaged ({error})") from error
