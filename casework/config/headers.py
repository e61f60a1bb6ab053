"""The content security policy."""

from django.http import HttpRequest, HttpResponse

from casework.common.middleware import Handler

_POLICY = "; ".join(
    [
        "default-src 'none'",
        "script-src 'self'",
        # The editors and the charts place things with style attributes. A style can load nothing from elsewhere.
        "style-src 'self' 'unsafe-inline'",
        # The editors' icons and the QR code are data; evidence is shown from blobs.
        "img-src 'self' data: blob:",
        "media-src 'self' blob:",
        "font-src 'self' data:",
        "connect-src 'self'",
        "form-action 'self'",
        "base-uri 'none'",
        "frame-ancestors 'none'",
    ]
)


def content_security_policy(get_response: Handler) -> Handler:
    """Evidence files keep their own, stricter policy. A PDF gets none: it would stop the browser's viewer."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if response.get("Content-Type") != "application/pdf":
            response.setdefault("Content-Security-Policy", _POLICY)
        return response

    return middleware
