#!/usr/bin/env python3
"""The `casework` command, under the name Django developers look for."""

import sys

from casework.config.cli import main

if __name__ == "__main__":
    sys.exit(main())
