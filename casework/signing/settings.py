"""The bank's own signing key and its time-stamping authority. The files are read when something is signed."""

import os

from casework.embedded.home import StartupError

__all__ = ["SIGNING_CERTIFICATE", "SIGNING_KEY", "SIGNING_PASSPHRASE", "TSA_URL"]

SIGNING_KEY = os.environ.get("CASEWORK_SIGNING_KEY", "")
SIGNING_CERTIFICATE = os.environ.get("CASEWORK_SIGNING_CERTIFICATE", "")
SIGNING_PASSPHRASE = os.environ.get("CASEWORK_SIGNING_PASSPHRASE", "")
TSA_URL = os.environ.get("CASEWORK_TSA_URL", "")

if SIGNING_CERTIFICATE and not SIGNING_KEY:
    raise StartupError("CASEWORK_SIGNING_CERTIFICATE needs CASEWORK_SIGNING_KEY, the file that holds its private key.")
if TSA_URL and not TSA_URL.startswith(("http://", "https://")):
    raise StartupError("CASEWORK_TSA_URL must look like https://tsa.bank.example/rfc3161.")
