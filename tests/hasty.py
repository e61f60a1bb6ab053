"""The `casework` command with cheap password hashing: at full strength, each sign-in takes a third of a second."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    from django.contrib.auth.hashers import PBKDF2PasswordHasher

    from casework.config.cli import main

    PBKDF2PasswordHasher.iterations = 1000
    sys.exit(main())
