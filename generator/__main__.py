"""Run the command line as ``python -m lowbias``."""

import sys

from .cli.main import main

sys.exit(main())
