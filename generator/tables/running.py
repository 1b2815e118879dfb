"""One call of `lowbias.estimate`, by the same way as the command's."""

import os
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ..errors import LowbiasError
from ..estimation.estimates import estimate_chunks
from ..estimation.figures import Errors
from ..estimation.reading import Shown
from ..estimation.source import Source
from ..readers.frames import Frame, library_of
from ..readers.partitions import Partitions, read_partitions
from ..readers.reader import read_chunks, rereader
from ..readers.table import Layout, Note
from . import keywords
from .output import as_table
from .wording import Wording


def run(table: Any, targets: Sequence[Any], given: Mapping[str, Any]) -> Any:
    """Return the table of results, and warn of whatever was assumed."""
    file = isinstance(table, (str, os.PathLike))
    library = "pyarrow" if file else library_of(table)
    if not library:
        raise LowbiasError(
            "the table must be a DataFrame of pandas, polars or Dask, a Table of "
            f"pyarrow, or a path, not {type(table).__name__}"
        )
    worded = Wording(list(given), file)
    said: list[str] = []
    try:
        texts, design = keywords.targets(targets), keywords.design(given)
        options = keywords.options(given, design)
        errors = Errors(given["standard_error"], given["confidence"])
        source = _source(table, keywords.layout(given, file), said.append)
        results = estimate_chunks(
            source, texts, options, design, errors, said.append, lambda text: None
        )
    except LowbiasError as error:
        error.args = (worded(str(error)),)
        raise
    for message in dict.fromkeys(said):
        if not isinstance(message, Shown):
            warnings.warn(worded(message), stacklevel=3)
    return as_table(results, library, keywords.labels(given), worded)


def _source(table: Any, layout: Layout, note: Note) -> Source:
    if layout.file:
        read = partial(read_chunks, table, layout=layout, note=note)
        return Source(read, rereader(table, layout))
    if library_of(table) == "dask":
        read = partial(read_partitions, table, layout=layout, note=note)
        partitions = partial(Partitions, table, layout=layout, note=note)
        return Source(read, None, partitions=partitions)  # a shuffle may reorder rows
    frame = Frame(table, layout)
    return Source(partial(frame.read, note=note), frame.read, held=True)
