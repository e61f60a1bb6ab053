"""Checking the seals, and the chains against them. Only entries' hashes are read, never their payloads."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from django.db import connection

from casework.audit.models import Seal
from casework.audit.seals import copies, statements
from casework.audit.seals.statements import Run, Statement
from casework.audit.verdicts import Fault, Verdict
from casework.common import quick, wording
from casework.common.errors import Refused
from casework.signing import certificates, keys

_LONGEST_LINE = 64 * 2**20
_HEADS_AT_ONCE = 10_000

_IF_RESTORED = (
    "If the database was restored from a backup, the work since that backup is gone, and the faults above name it. "
    "Keep this output, then run `casework seal --accept-restore REASON`. If it was not, this is tampering."
)
_IF_HOME_REPLACED = (
    "If the home is new or was restored from a backup, it lacks that certificate: pass the certificates exported "
    "earlier with --trust, or copy them into keys/certificates/ in the home. If not, those seals are forged."
)
_IF_FILE_IS_NEWER = (
    "A file holds seals that the database does not. If it was exported after a backup that has since been restored, "
    "the faults above name the work that was lost: keep it as the record of that, and export the seals anew."
)


def check_seals(verdict: Verdict, *, kept: Sequence[int], files: Sequence[Path], trusted: Sequence[bytes]) -> None:
    """Add to the verdict, inside a transaction. `kept` are the home's copies as they were before that began."""
    check = _Check(verdict, trusted)
    # In the database, because a million chains have several million sealed heads.
    quick.run(
        'CREATE TEMPORARY TABLE vouched (key text COLLATE "C", length integer, head text, seal bigint, at timestamptz)'
    )
    check.read_database()
    check.read_home(kept)
    for file in files:
        check.read_file(file)
    check.store_heads()
    quick.run("ANALYZE vouched")
    seal_faults = [Fault("seals", message) for message in check.problems()]
    verdict.faults += [*seal_faults, *_chain_faults()]
    # Without all the seals, every chain that the others covered would seem falsely marked.
    if not seal_faults:
        verdict.faults += _false_marks()
    _count_unsealed(verdict)
    quick.run("DROP TABLE vouched")


class _Check:
    def __init__(self, verdict: Verdict, trusted: Sequence[bytes]) -> None:
        self.verdict = verdict
        self.signers = statements.by_fingerprint([*keys.known_certificates(), *certificates.read(trusted)])
        # The digest of each seal in the database, by number, and those of the sound seals found anywhere.
        self.stored: dict[int, str] = {}
        self.sound: set[str] = set()
        self.lost: list[Run] = []
        self.last = self.last_of_own = 0
        self.wrong: dict[str, list[int]] = defaultdict(list)
        self.wrong_lines: list[str] = []
        self.heads: list[tuple[object, ...]] = []

    def read_database(self) -> None:
        for seal in Seal.objects.order_by("number").iterator(chunk_size=20):
            line = seal.line.encode()
            self.stored[seal.number] = statements.digest(line)
            try:
                statement = self._open(line)
            except statements.Unsound as problem:
                self.wrong[str(problem)].append(seal.number)
                continue
            before = self.stored.get(seal.number - 1)
            if (statement.number, statement.at, len(statement.heads)) != (seal.number, seal.at, seal.chains):
                self.wrong["altered after the signing"].append(seal.number)
            elif before in self.sound and statement.previous != before:
                self.wrong["not the successor of the seal before"].append(seal.number)
            self._believe(statement, line)
            self.verdict.seals += 1
            self.verdict.sealed_at = statement.at
            if statement.lost:
                self.lost += statement.lost
                self.verdict.notes.append(
                    f"On {wording.moment(statement.at)} the loss of {statements.named(statement.lost)} in a restore "
                    f"was accepted: “{statement.reason}”"
                )

    def read_home(self, kept: Sequence[int]) -> None:
        for number in kept:
            if any(first <= number <= last for first, last in self.lost):
                continue
            line = copies.read(number)
            digest = statements.digest(line)
            if digest == self.stored.get(number):
                continue
            try:
                self._believe(self._open(line), line)
            except statements.Unsound as problem:
                self.wrong_lines.append(f"{copies.file_of(number)}: {problem}. Restore this copy, or remove it")
                continue
            if self.stored.get(number) in self.sound:
                self.wrong["not the same in the database as in the home"].append(number)
        self.last_of_own = self.last

    def read_file(self, file: Path) -> None:
        sound = unsound = 0
        with file.open("rb") as content:
            for place, line in enumerate(map(bytes.strip, iter(partial(content.readline, _LONGEST_LINE), b"")), 1):
                if not line:
                    continue
                if not (sound or unsound or line.startswith(b'{"signature":')):
                    break
                try:
                    self._compare(line, file)
                    sound += 1
                except statements.Unsound as problem:
                    if (unsound := unsound + 1) <= 10:
                        self.wrong_lines.append(f"line {place} of {file}: {problem}")
        if not (sound or unsound):
            raise Refused(f"{file} is not a file of seals. `casework seal --export FILE` writes one.")
        if unsound > 10:
            self.wrong_lines.append(f"{unsound - 10:,} more lines of {file} are not sound either")
        self.verdict.notes.append(f"Compared with {wording.counted(sound, 'seal')} in {file}.")

    def _compare(self, line: bytes, file: Path) -> None:
        statement = self._open(line)
        # Also those accepted as lost: whoever holds the key must not be able to cancel a seal kept elsewhere.
        self._believe(statement, line)
        if self.stored.get(statement.number) != statements.digest(line):
            self._advise(_IF_FILE_IS_NEWER)
            if self.stored.get(statement.number) in self.sound:
                self.wrong[f"not the same in the database as in {file}"].append(statement.number)

    def _open(self, line: bytes) -> Statement:
        try:
            return statements.opened(line, self.signers)
        except statements.UnknownSigner:
            self._advise(_IF_HOME_REPLACED)
            raise

    def _believe(self, statement: Statement, line: bytes) -> None:
        if (digest := statements.digest(line)) not in self.sound:
            self.sound.add(digest)
            self.last = max(self.last, statement.number)
            self.heads += [(*head, statement.number, statement.at) for head in statement.heads]
            if len(self.heads) >= _HEADS_AT_ONCE:
                self.store_heads()

    def _advise(self, advice: str) -> None:
        if advice not in self.verdict.advice:
            self.verdict.advice.append(advice)

    def store_heads(self) -> None:
        with connection.cursor() as cursor, cursor.copy("COPY vouched FROM STDIN") as copy:
            for head in self.heads:
                copy.write_row(head)
        self.heads = []

    def problems(self) -> Iterator[str]:
        for problem, numbers in self.wrong.items():
            yield f"{statements.named(_runs(numbers))}: {problem}"
        yield from self.wrong_lines
        present = [*self.lost, *((number, number) for number in self.stored)]
        if missing := list(statements.gaps(present, last=self.last)):
            if missing[0][0] <= self.last_of_own:
                self._advise(_IF_RESTORED)
            yield f"{statements.named(missing)}: missing from the database"


def _runs(numbers: list[int]) -> list[Run]:
    runs: list[Run] = []
    for number in sorted(set(numbers)):
        first = runs.pop()[0] if runs and runs[-1][1] == number - 1 else number
        runs.append((first, number))
    return runs


def _chain_faults() -> Iterator[Fault]:
    """For each chain, the earliest sealed head that it no longer has."""
    for key, length, seal, at, ends_at in quick.run(
        "SELECT *, (SELECT max(number) FROM audit_entry WHERE chain = broken.key) FROM ("
        "SELECT DISTINCT ON (key) key, length, seal, vouched.at FROM vouched "
        "LEFT JOIN audit_entry ON chain = key AND number = length "
        "WHERE hash IS DISTINCT FROM head ORDER BY key, length, seal) broken"
    ):
        witness = f"seal {seal} of {wording.moment(at)}"
        if ends_at is None:
            yield Fault(key, f"it was removed with its whole trail, which had reached entry {length} in {witness}")
        elif ends_at < length:
            yield Fault(key, f"its end was cut off: it stops at entry {ends_at}, but reached {length} in {witness}")
        else:
            yield Fault(key, f"it was rewritten at or before entry {length}, which is not the one in {witness}")


def _false_marks() -> Iterator[Fault]:
    for (key,) in quick.run(
        "SELECT key FROM audit_sealedlength marked WHERE NOT EXISTS "
        "(SELECT FROM vouched WHERE key = marked.key AND length = marked.length) ORDER BY key"
    ):
        yield Fault(key, "it was marked as sealed, though no seal covers it")


def _count_unsealed(verdict: Verdict) -> None:
    [(verdict.unsealed_chains, verdict.unsealed_entries, verdict.unsealed_since)] = quick.run(
        "SELECT count(*), coalesce(sum(length - coalesce(sealed, 0)), 0), min(at) FROM audit_chain "
        "LEFT JOIN (SELECT key, max(length) AS sealed FROM vouched GROUP BY key) latest USING (key) "
        "LEFT JOIN audit_entry ON chain = key AND number = coalesce(sealed, 0) + 1 "
        "WHERE length > coalesce(sealed, 0)"
    )
