from casework.common.errors import Refused


class CannotSign(Refused):
    """The key, its certificate or the time-stamping authority cannot be used."""

    status = 503
