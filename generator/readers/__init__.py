"""From data files to columns, with no statistics."""

from ..errors import import_extra

import_extra("pyarrow", "data")
