from dataclasses import dataclass, field
from datetime import UTC, datetime


@dataclass
class SignatureCheck:
    """What a PDF's signature shows. It holds when there are no faults, each of which is a sentence."""

    faults: list[str] = field(default_factory=list)
    signer: str = ""
    # The SHA-256 of the signer's certificate, in hex.
    fingerprint: str = ""
    # The time stamp's if its authority is trusted, or else the signer's own word.
    signed_at: datetime | None = None
    # The signer is among those trusted, and the file is as they signed it.
    trusted: bool = False
    # It has a sound time stamp. Anyone can make one, so that counts only with `time_trusted`.
    time_stamped: bool = False
    time_authority: str = ""
    time_trusted: bool = False

    @property
    def time_note(self) -> str:
        """When it was signed and on whose word, as a sentence."""
        if not self.signed_at:
            return ""
        when = f"Signed at {self.signed_at.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
        if self.time_trusted:
            return f"{when}, as the trusted time-stamping authority “{self.time_authority}” confirms."
        if self.time_stamped:
            return f"{when}, on the signer's word. The time stamp is by “{self.time_authority}”, who is unchecked."
        return f"{when}, on the signer's word alone: there is no time stamp."
