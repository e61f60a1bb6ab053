from django.http import HttpResponse
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header

from casework.packs.services import Pack


def as_download(pack: Pack) -> HttpResponse:
    response = HttpResponse(pack.content, content_type="application/pdf")
    response["Content-Disposition"] = content_disposition_header(as_attachment=True, filename=pack.filename) or ""
    add_never_cache_headers(response)
    return response
