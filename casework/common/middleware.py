from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest

Handler = Callable[[HttpRequest], HttpResponse]
_FORMS = ("application/x-www-form-urlencoded", "multipart/form-data")


def refuse_nul(get_response: Handler) -> Handler:
    """PostgreSQL cannot hold or compare a NUL character, and no person types one."""

    def middleware(request: HttpRequest) -> HttpResponse:
        sources = [request.GET]
        if request.content_type in _FORMS and not request.path.startswith("/api/"):
            sources.append(request.POST)
        texts = (text for source in sources for _, values in source.lists() for text in values)
        if "\0" in request.path or any("\0" in text for text in texts):
            return HttpResponseBadRequest("The request holds a NUL character.", content_type="text/plain")
        return get_response(request)

    return middleware
