import sys

from casework.config.cli import main

if __name__ == "__main__":
    sys.exit(main())
