"""Why an agent gave no answer."""

from django.db import models


class Failure(models.TextChoices):
    TIMEOUT = "timeout", "The model did not answer in time"
    RATE_LIMIT = "rate_limit", "The model's rate limit was reached"
    OVERLOADED = "overloaded", "The model was overloaded"
    UNREACHABLE = "unreachable", "The model could not be reached at CASEWORK_MODEL_URL"
    KEY = "key", "The model's service did not accept CASEWORK_MODEL_KEY"
    UNKNOWN_MODEL = "unknown_model", "There is no such model as CASEWORK_MODEL at CASEWORK_MODEL_URL"
    SERVICE = "service", "The model's service answered with an error"
    REFUSAL = "refusal", "The model declined to answer"
    CUT_OFF = "cut_off", "The model's reply was cut off"
    MALFORMED = "malformed", "The model's reply was not in the form asked for"
    EMPTY = "empty", "The model's reply was empty"
    UNGROUNDED = "ungrounded", "Nothing in the model's reply pointed to a fact or a row that exists"
    FORBIDDEN = "forbidden", "The model's reply said something that the policy forbids"
    ACCESS = "access", "The agent's account was refused. The audit trail says why"
    NOTHING_SAID = "nothing_said", "The case has no answers in the customer's own words"
    OVERTAKEN = "overtaken", "The case moved on before the model had answered"
    SPENT = "spent", "The agents have run as often as one case allows"
    BUSY = "busy", "No worker was free in time"
    INTERRUPTED = "interrupted", "The worker stopped twice before it had finished"
    OFF = "off", "The worker has no model configured"
    FAULT = "fault", "Casework failed. The worker's log has the cause"


class NoAnswer(Exception):
    def __init__(self, failure: Failure) -> None:
        super().__init__(failure.label)
        self.failure = failure
