"""One question to the model, through the Anthropic SDK. Import it only once `availability.missing()` is empty."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import anthropic
from django.conf import settings
from django.db import connection
from pydantic import BaseModel, Field, ValidationError

from casework.agents.colleagues.failures import Failure, NoAnswer
from casework.agents.colleagues.prompts import Prompt, Reply, as_data

# It also has to hold whatever the model thinks before it answers.
_MOST_TOKENS = 8000
_MOST_KEPT = 200_000
_BY_STATUS = {
    401: Failure.KEY, 403: Failure.KEY, 404: Failure.UNKNOWN_MODEL, 408: Failure.TIMEOUT, 429: Failure.RATE_LIMIT,
    503: Failure.OVERLOADED, 504: Failure.TIMEOUT, 529: Failure.OVERLOADED,
}  # fmt: skip
_BY_STOP = {"refusal": Failure.REFUSAL, "max_tokens": Failure.CUT_OFF, "model_context_window_exceeded": Failure.CUT_OFF}


class _Block(BaseModel):
    type: str
    text: str = ""


class _Usage(BaseModel):
    input_tokens: int = Field(ge=0, lt=2**31)
    output_tokens: int = Field(ge=0, lt=2**31)


class _Message(BaseModel):
    """The parts of a reply that are used. The SDK does not check them, and the API may add others."""

    model: str
    content: list[_Block]
    stop_reason: str | None
    usage: _Usage


@dataclass
class Transcript:
    """One request and what came back, whether or not that was of use."""

    agent: str
    model: str
    prompt_version: int
    prompt_sha256: str
    sent: str
    received: str = ""
    input_tokens: int = 0
    output_tokens: int = 0


@dataclass(frozen=True)
class Model:
    """The configured model. `keep` is given the transcript of every request."""

    keep: Callable[[Transcript], None]

    def ask(self, prompt: Prompt[Reply], data: Mapping[str, Any]) -> Reply:
        """Raises NoAnswer unless the reply is whole and has the prompt's shape. It is never tried twice."""
        if any(not block._from_testcase for block in connection.atomic_blocks):  # type: ignore[attr-defined]
            raise RuntimeError("A model must not be asked inside a transaction, which would hold its locks meanwhile.")
        request: dict[str, Any] = {
            "model": settings.MODEL_NAME,
            "max_tokens": _MOST_TOKENS,
            "system": prompt.system,
            "messages": [{"role": "user", "content": as_data(data)}],
            "output_config": {"format": {"type": "json_schema", "schema": anthropic.transform_schema(prompt.reply)}},
        }
        sent = json.dumps(request, ensure_ascii=False)
        transcript = Transcript(prompt.agent, settings.MODEL_NAME, prompt.version, prompt.sha256, sent)
        try:
            return prompt.reply.model_validate_json(_text_of(_send(request, transcript), transcript))
        except ValidationError:
            raise NoAnswer(Failure.MALFORMED) from None
        finally:
            self.keep(transcript)


def _client() -> anthropic.Anthropic:
    is_encrypted = settings.MODEL_URL.lower().startswith("https:")
    client = anthropic.Anthropic(
        api_key=settings.MODEL_KEY,
        base_url=settings.MODEL_URL,
        webhook_key="",
        timeout=settings.MODEL_TIMEOUT,
        max_retries=0,
        open_telemetry=False,
        # A redirect would send the case to an address that nobody chose, and so would a proxy for plain http.
        http_client=anthropic.DefaultHttpxClient(follow_redirects=False, trust_env=is_encrypted),
    )
    # The SDK fills these from ANTHROPIC_CUSTOM_HEADERS, which can replace the key, and has no option against it.
    client._custom_headers = {}
    return client


def _send(request: dict[str, Any], transcript: Transcript) -> Any:
    try:
        with _client() as client:
            body = client.messages.with_raw_response.create(**request).http_response.text
    except anthropic.APITimeoutError:
        raise NoAnswer(Failure.TIMEOUT) from None
    except anthropic.APIConnectionError:
        raise NoAnswer(Failure.UNREACHABLE) from None
    except anthropic.APIStatusError as error:
        transcript.received = _keepable(f"HTTP {error.status_code}\n{error.response.text}")
        raise NoAnswer(_BY_STATUS.get(error.status_code, Failure.SERVICE)) from None
    transcript.received = _keepable(body)
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise NoAnswer(Failure.MALFORMED) from None


def _keepable(text: str) -> str:
    # A gateway may quote the request's headers in its error.
    return text.replace(settings.MODEL_KEY, "[key]")[:_MOST_KEPT].replace("\0", "\ufffd")


def _text_of(body: Any, transcript: Transcript) -> str:
    message = _Message.model_validate(body)
    transcript.model = message.model[:200] if message.model.isprintable() and message.model else transcript.model
    transcript.input_tokens = message.usage.input_tokens
    transcript.output_tokens = message.usage.output_tokens
    if message.stop_reason != "end_turn":
        raise NoAnswer(_BY_STOP.get(message.stop_reason or "", Failure.MALFORMED))
    text = "".join(block.text for block in message.content if block.type == "text")
    if not text.strip():
        raise NoAnswer(Failure.EMPTY)
    return text
