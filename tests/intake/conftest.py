import io
import json
from dataclasses import dataclass

import pytest
from django.core.management import CommandError, call_command


@dataclass
class Run:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)

    @property
    def counts(self):
        """Created, updated, unchanged and rejected."""
        return self.json["created"], self.json["updated"], self.json["unchanged"], len(self.json["rejected"])


@pytest.fixture
def load(db, tmp_path):
    """Run `casework load KIND ...`. An argument that is a list is written to a JSON file first."""

    def as_argument(position, argument):
        if not isinstance(argument, list):
            return str(argument)
        path = tmp_path / f"{position}.json"
        path.write_text(json.dumps(argument))
        return str(path)

    def run(kind, *arguments):
        stdout, stderr = io.StringIO(), io.StringIO()
        try:
            call_command("load", kind, *map(as_argument, range(99), arguments), stdout=stdout, stderr=stderr)
        except CommandError as error:
            return Run(error.returncode, stdout.getvalue(), stderr.getvalue() + str(error))
        return Run(0, stdout.getvalue(), stderr.getvalue())

    return run
