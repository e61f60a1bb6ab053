"""A server on loopback that answers as the Messages API is documented to, with replies that a test scripts.

It refuses what the real one would: a wrong route, key, version or model, a field that the SDK's generated types do
not have, and a schema outside the subset that structured outputs take.
"""

import json
import re
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

KEY, MODEL = "invented-key", "stand-in-1"
ERRORS = {
    400: "invalid_request_error", 401: "authentication_error", 404: "not_found_error", 429: "rate_limit_error",
    500: "api_error", 529: "overloaded_error",
}  # fmt: skip
UNSUPPORTED = {"minimum", "maximum", "multipleOf", "minLength", "maxLength", "maxItems", "uniqueItems", "oneOf"}

CLAIM = {"text": "The case is for an analyst.", "fact": "case.tier"}
ADVICE = {"summary": [], "reasons": [CLAIM], "concern": "low", "outcome": "scam", "next_steps": []}
USUAL = {
    "PolicyAnswer": {"answer": "Call them.", "citations": [{"table": "call_or_skip", "version": 1, "row": 1}]},
    "Advice": ADVICE,
    "Assessment": {"signs": [], "next": "ask_more", "unclear": "Who asked for the payment."},
    "Suggestion": lambda data: {"question": f"What else can you tell me, at turn {len(data['conversation'])}?"},
}


@dataclass
class Raw:
    status: int
    body: str
    headers: dict = field(default_factory=dict)


def error(status, text="Scripted."):
    body = {"type": "error", "error": {"type": ERRORS[status], "message": text}, "request_id": "req_1"}
    return Raw(status, json.dumps(body), {"retry-after": "1"} if status == 429 else {})


def message(text, stop_reason="end_turn"):
    thought = {"type": "thinking", "thinking": "", "signature": "invented"}
    body = {
        "id": "msg_1",
        "type": "message",
        "role": "assistant",
        "model": MODEL,
        "content": [] if text is None else [thought, {"type": "text", "text": text}],
        "stop_reason": stop_reason,
        "stop_sequence": None,
        "usage": {"input_tokens": 120, "output_tokens": 30},
    }
    return Raw(200, json.dumps(body))


def data_of(request):
    parts = re.findall(r'<data name="(\w+)">\n(.*?)\n</data>', request["messages"][0]["content"], re.DOTALL)
    return {name: json.loads(text) for name, text in parts}


def _schema_faults(schema):
    yield from (f"schema: {name} is not supported" for name in UNSUPPORTED & schema.keys())
    if schema.get("type") == "object" and schema.get("additionalProperties") is not False:
        yield "schema: additionalProperties must be false"
    named = (part for name in ("properties", "$defs") for part in schema.get(name, {}).values())
    for part in (*named, *schema.get("anyOf", ()), *filter(None, [schema.get("items")])):
        yield from _schema_faults(part)


def _faults(request):
    from anthropic.types.message_create_params import MessageCreateParamsNonStreaming as Known

    yield from (f"{name}: Field required" for name in {"model", "max_tokens", "messages"} - request.keys())
    yield from (f"{name}: Extra inputs are not permitted" for name in request.keys() - Known.__annotations__.keys())
    if not isinstance(request["max_tokens"], int) or request["max_tokens"] < 1:
        yield "max_tokens: must be a positive integer"
    turns = request["messages"]
    if not turns or any(turn["role"] not in ("user", "assistant") or not turn["content"] for turn in turns):
        yield "messages: each needs the role user or assistant, and content"
    if shape := request.get("output_config", {}).get("format"):
        if shape.keys() != {"type", "schema"} or shape["type"] != "json_schema" or turns[-1]["role"] != "user":
            yield "output_config.format: must be a json_schema, with no prefilled reply"
        yield from _schema_faults(shape["schema"])


class StandIn(ThreadingHTTPServer):
    """`script` holds a reply for each shape's title: a dict, a Raw, or a function from the request's data to one."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.script, self.requests, self.headers = dict(USUAL), [], []
        self.released = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.released.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        if not self.released.is_set():
            super().handle_error(request, client_address)

    def held(self, reply):
        """A reply that comes only once `released` is set."""
        return lambda data: self.released.wait(120) and reply

    def answer(self, path, headers, request):
        if path != "/v1/messages":
            return error(404)
        if headers["x-api-key"] != KEY and headers["authorization"] != f"Bearer {KEY}":
            return error(401, f"Invalid key: {headers['authorization']}")
        if headers["anthropic-version"] not in ("2023-06-01", "2026-10-21"):
            return error(400, "anthropic-version: missing, or not a known version")
        if fault := next(_faults(request), None):
            return error(400, fault)
        if request["model"] != MODEL:
            return error(404, f"model: {request['model']}")
        self.requests.append(request)
        self.headers.append(headers)
        reply = self.script[request["output_config"]["format"]["schema"]["title"]]
        reply = reply(data_of(request)) if callable(reply) else reply
        return reply if isinstance(reply, Raw) else message(json.dumps(reply))


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["content-length"])))
        reply = self.server.answer(self.path, self.headers, request)
        body = reply.body.encode()
        self.send_response(reply.status)
        for name, value in ({"content-type": "application/json", "content-length": len(body)} | reply.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *details):
        pass


@pytest.fixture
def model(settings):
    """A stand-in that Casework is set to use."""
    with StandIn() as server:
        settings.MODEL_NAME, settings.MODEL_KEY, settings.MODEL_URL = MODEL, KEY, server.url
        yield server
