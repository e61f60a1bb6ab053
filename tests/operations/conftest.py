import runpy

import boto3
import pytest
from moto.server import ThreadedMotoServer

from tests.installation import CHECKOUT


@pytest.fixture
def home(settings, tmp_path):
    """Call it to move into a new home, with no keys, seals or files."""

    def move(name):
        settings.HOME, settings.MEDIA_ROOT = tmp_path / name, tmp_path / name / "files"
        return settings.HOME

    move("first")
    return move


@pytest.fixture
def bucket(settings, monkeypatch):
    """Call it to keep evidence in a new bucket of a local S3 server."""
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    address = "http://{}:{}".format(*server.get_host_and_port())
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.setenv(name, "invented")
    monkeypatch.setenv("AWS_DEFAULT_REGION", "us-east-1")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")

    def use(name):
        monkeypatch.setenv("CASEWORK_S3_BUCKET", name)
        monkeypatch.setenv("CASEWORK_S3_ENDPOINT", address)
        settings.STORAGES = runpy.run_path(str(CHECKOUT / "casework/evidence/settings.py"))["STORAGES"]
        return boto3.resource("s3", endpoint_url=address).create_bucket(Bucket=name)

    yield use
    server.stop()
