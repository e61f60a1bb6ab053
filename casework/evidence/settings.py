"""Where files are kept: in the home, or for evidence in an S3 bucket."""

import os
from importlib.util import find_spec
from typing import Any

from casework.embedded.home import StartupError

__all__ = ["STORAGES"]

STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "casework.common.storing.DurableStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
    "evidence": {"BACKEND": "casework.common.storing.DurableStorage"},
}

if _bucket := os.environ.get("CASEWORK_S3_BUCKET"):
    if not (find_spec("storages") and find_spec("boto3")):
        raise StartupError("CASEWORK_S3_BUCKET needs the extra `s3`: install casework[s3].")
    STORAGES["evidence"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": _bucket,
            "endpoint_url": os.environ.get("CASEWORK_S3_ENDPOINT") or None,
            "file_overwrite": False,
            # A larger download waits on disk.
            "max_memory_size": 4 * 2**20,
        },
    }
