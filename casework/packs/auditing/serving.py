"""The auditor's downloads, which the pages and the API both give."""

from uuid import UUID

from django.http import FileResponse, HttpResponse, HttpResponseBase, StreamingHttpResponse

from casework.access.models import User
from casework.common import downloads
from casework.common.spreadsheet import csv_lines
from casework.evidence.serving import inert
from casework.packs.auditing import bundles, search
from casework.packs.models import Sample


def serve_cases(cases: search.Cases) -> HttpResponseBase:
    rows = map(search.as_row, search.with_findings(cases).iterator(chunk_size=1000))
    lines = csv_lines(search.COLUMNS, rows)
    return downloads.named("cases.csv", StreamingHttpResponse(lines, content_type="text/csv; charset=utf-8"))


def serve_population(sample: Sample) -> HttpResponseBase:
    return downloads.named("population.txt", HttpResponse(sample.population, content_type="text/plain; charset=utf-8"))


def serve_bundle(*, key: UUID | str, actor: User) -> FileResponse:
    bundle, content = bundles.open_bundle(key=key, actor=actor)
    return inert(content, name=str(bundle), content_type="application/zip")
