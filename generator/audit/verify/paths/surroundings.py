"""What a Python module keeps between calls, and a header's other builds."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..caller import Caller, each, trying
from ..comparison import Mismatch
from ..rounding import Known
from . import arrays, magnitudes, missing, streams


def shared_arrays(caller: Caller, known: Known) -> None:
    """See that a call on other rows writes over no array that a Python module keeps."""
    kept = []
    for one in known, arrays.sibling(caller, known):
        caller.call(one, each(np.array, caller.columns(one)))
        kept.append(dict(_global_arrays(vars(caller.module.loaded))))
    for key in kept[0].keys() & kept[1].keys():
        if kept[0][key] != kept[1][key]:
            raise Mismatch(
                f"it writes to the global {key[0]}, which threads would share"
            )


def _global_arrays(names: Mapping[str, Any]) -> Iterator[tuple[tuple[str, Any], bytes]]:
    for name, value in names.items():
        inner = value.items() if isinstance(value, dict) else [(None, value)]
        for key, array in enumerate(value) if isinstance(value, list) else inner:
            if isinstance(array, np.ndarray):
                yield (name, key), array.tobytes()


def other_builds(caller: Caller, known: Known) -> None:
    """Try what sums the rows again, with narrower vectors and with none."""
    for name, build in caller.module.builds.items():
        other = replace(caller, module=replace(caller.module, loaded=build))
        with trying(name):
            arrays.every_length(other, known)
            streams.in_pieces(other, known)
            missing.not_finite(other, known)
            magnitudes.offsets(other, known)
            magnitudes.scales(other, known)
