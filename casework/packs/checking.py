"""Checking a pack from its PDF alone: no database, no network, and nothing in it is run but its decision tables."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from hashlib import sha256
from io import BytesIO

from casework.audit.models import Entry
from casework.audit.verification import chain_faults
from casework.cases.vocabulary import ENDINGS
from casework.common import wording
from casework.engine import dmn, feel
from casework.engine.problems import DefinitionError
from casework.intervention.replaying import record_faults
from casework.packs import format
from casework.packs.format import Data
from casework.signing.pdfs import SignatureCheck, check_pdf

MAX_MEGABYTES = 200
_VISITS = ("agent.served", "agent.refused")


@dataclass(frozen=True)
class Check:
    name: str
    # What held, said only where there is no fault.
    summary: str
    faults: list[str]


@dataclass
class Report:
    signature: SignatureCheck
    about: str = ""
    checks: list[Check] = field(default_factory=list)

    @property
    def holds(self) -> bool:
        return not any(check.faults for check in self.checks)

    @property
    def verdict(self) -> str:
        if not self.holds:
            return "This pack does not verify."
        if self.signature.trusted:
            return "This pack is intact, and its signer is trusted."
        return (
            "This pack is intact, but its signer is unchecked: it is only consistent with itself, and anyone can make "
            "such a file. Check it against the bank's certificate."
        )


def check_pack(content: bytes, *, trusted: Sequence[bytes] = ()) -> Report:
    signature = check_pdf(content, trusted=trusted)
    report = Report(signature, checks=[Check("Signature", _signed(signature), signature.faults)])
    try:
        pack = _Contents(_attachments(content))
        report.about = pack.about
    except _Unreadable as error:
        report.checks.append(Check("Contents", "", [str(error)]))
        return report
    if pack.record["issue"]["audience"] == "customer":
        report.checks.append(
            Check("Contents", "The customer's copy carries no trail or tables, so there is nothing to replay.", [])
        )
        return report
    checks = {"Audit trail": pack.check_trail, "Files": pack.check_files, "Decisions": pack.replay}
    report.checks += [_run(name, check) for name, check in checks.items()]
    return report


class _Unreadable(Exception):
    pass


# What a file that someone made up or damaged can raise while it is walked.
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


def _run(name: str, check: Callable[[], tuple[str, list[str]]]) -> Check:
    try:
        return Check(name, *check())
    except _Unreadable as error:
        return Check(name, "", [str(error)])
    except _MALFORMED:
        return Check(name, "", ["This part of the pack is not in the pack format."])


def _signed(signature: SignatureCheck) -> str:
    return (
        f"Unchanged since {signature.signer} signed it. {signature.time_note} "
        f"The certificate's SHA-256 is {signature.fingerprint}."
    )


def _attachments(content: bytes) -> dict[str, bytes]:
    from pypdf import PdfReader

    try:
        found = dict(PdfReader(BytesIO(content)).attachments)
    except Exception as error:  # A damaged file can fail anywhere in the reader.
        raise _Unreadable("The file cannot be read as a PDF.") from error
    if twice := [name for name, contents in found.items() if len(contents) > 1]:
        raise _Unreadable(f"Two attachments are called {twice[0]}.")
    return {name: contents[0] for name, contents in found.items()}


class _Contents:
    def __init__(self, attachments: Mapping[str, bytes]) -> None:
        self.attachments = attachments
        self._tables: dict[str, dmn.Decision] = {}
        if format.RECORD not in attachments:
            raise _Unreadable(f"This PDF is not a Casework pack: it has no attachment {format.RECORD}.")
        try:
            self.record: Data = json.loads(self._read(format.RECORD))
            if self.record["format"] != format.FORMAT:
                raise _Unreadable(
                    f"Its format, {self.record['format']}, is not one that this version of Casework reads."
                )
            issue, reference = self.record["issue"], self.record["case"]["reference"]
            self.about = f"Case {reference}, audience {issue['audience']}, as of {wording.moment(issue['at'])}."
        except _MALFORMED as error:
            raise _Unreadable("Its record is not in the pack format.") from error

    def _read(self, name: str) -> bytes:
        if name not in self.attachments:
            raise _Unreadable(f"The attachment {name} is missing.")
        return self.attachments[name]

    @cached_property
    def chains(self) -> dict[str, list[Entry]]:
        return {
            chain: [Entry(chain=chain, **row | {"at": datetime.fromisoformat(row["at"])}) for row in rows]
            for chain, rows in json.loads(self._read(format.TRAIL)).items()
        }

    @cached_property
    def entries(self) -> list[Entry]:
        return [entry for entries in self.chains.values() for entry in entries]

    @cached_property
    def triages(self) -> list[Data]:
        return list(json.loads(self._read(format.TRIAGES)))

    @cached_property
    def assessments(self) -> dict[str, str]:
        """Each decision record, by reference."""
        stored = json.loads(self._read(format.ASSESSMENTS)) if self.record.get("assessments") else ()
        return {each["reference"]: each["record"] for each in stored}

    def check_trail(self) -> tuple[str, list[str]]:
        faults = []
        for told in self.record["chains"]:
            entries = self.chains.get(told["chain"], [])
            faults += [f"{fault}." for fault in chain_faults(told["chain"], entries)]
            if (len(entries), entries[-1].hash if entries else "") != (told["length"], told["head"]):
                faults.append(f"{told['chain']} does not end as the record says.")
        faults += [f"When the pack was issued, {fault}." for fault in self.record["trail_faults"]]
        case = self.record["case"]
        endings = [entry for entry in self.chains[f"case:{case['reference']}"] if entry.action in ENDINGS]
        if (outcome := endings[-1].data.get("outcome", "") if endings else "") != case["outcome"]:
            faults.append(
                f"The record's outcome is {case['outcome'] or 'none'}, but the trail's is {outcome or 'none'}."
            )
        elif outcome:
            closing = endings[-1]
            told = (closing.actor, datetime.fromisoformat(closing.data["closed_at"]))
            if (case["closed_by"], datetime.fromisoformat(case["closed_at"])) != told:
                faults.append("The record and the trail differ on who closed the case, or when.")
        return (
            f"All {len(self.entries)} entries match their hashes and follow one another, and give the outcome.",
            faults,
        )

    def check_files(self) -> tuple[str, list[str]]:
        added = {entry.data["file"]: entry.data["sha256"] for entry in self.entries if entry.action == "file.added"}
        files, faults = self.record["files"], []
        for file in files:
            if added.get(file["file"]) != file["sha256"]:
                faults.append(f"The trail does not say that “{file['name']}” was added with this hash.")
        for part in (*files, *self.record["versions"]):
            if part["attachment"] and sha256(self._read(part["attachment"])).hexdigest() != part["sha256"]:
                faults.append(f"The attachment {part['attachment']} (“{part['name']}”) does not match its hash.")
        faults += self._transcript_faults()
        embedded = sum(bool(file["attachment"]) for file in files)
        counts = (
            wording.counted(embedded, "evidence file"),
            wording.counted(len(self.record["versions"]), "policy file"),
        )
        summary = f"{wording.listed(counts)} match their hashes."
        return summary + (
            f" {len(files) - embedded} more are listed by hash only." if len(files) > embedded else ""
        ), faults

    def _transcript_faults(self) -> Iterator[str]:
        if visits := self.record.get("agents", {}).get("visits"):
            texts = json.loads(self._read(format.TRANSCRIPTS))
            told = {entry.data["sha256"] for entry in self.entries if entry.action in _VISITS}
            for visit in visits:
                hashes = (visit["sha256"], visit["asked_sha256"])
                intact = all(sha256(texts.get(each, "").encode()).hexdigest() == each for each in hashes)
                if not intact or visit["sha256"] not in told:
                    yield f"What {visit['account']} asked or was served with {visit['tool']} does not match the trail."

    def replay(self) -> tuple[str, list[str]]:
        faults = [*self._triage_faults(), *self._assessment_faults()]
        sources = [
            (f"triage {each['number']} of alert {each['alert']}", json.loads(each["record"])) for each in self.triages
        ]
        sources += [(f"assessment {name}", json.loads(record)) for name, record in self.assessments.items()]
        sources += [(f"entry {entry.number} of {entry.chain}", entry.data) for entry in self.entries]
        rulings = [(where, ruling) for where, data in sources for ruling in format.rulings_in(data)]
        faults += [f"In {where}, {fault}." for where, ruling in rulings if (fault := self._replay(ruling))]
        return (
            f"All {len(rulings)} decisions by tables give the same rows and result again, from the stored facts.",
            faults,
        )

    def _triage_faults(self) -> Iterator[str]:
        # Also the hashes that a merge or a split handed over.
        vouched = "".join(entry.payload for entry in self.entries if entry.action.startswith(("alert.", "case.")))
        held = {(each["alert"], each["number"]) for each in self.triages}
        for alert in self.record["alerts"]:
            if any((alert["alert_id"], number) not in held for number in range(1, max(alert["triages"], 1) + 1)):
                yield f"A triage of alert {alert['alert_id']} is missing."
        for each in self.triages:
            what, triage = f"Triage {each['number']} of alert {each['alert']}", json.loads(each["record"])
            if sha256(each["record"].encode()).hexdigest() not in vouched:
                yield f"{what} is not the one that the trail recorded."
            for ruling in triage["rulings"]:
                inputs = feel.decode(ruling["inputs"])
                reads = self._table(ruling).names & triage["facts"].keys()
                if any(inputs.get(name) != feel.decode(triage["facts"][name][0]) for name in reads):
                    yield f"{what} gave the table {ruling['table']} other facts than it stored."
                if not triage["problems"] and not _follows(triage["result"], ruling):
                    yield f"{what} did not follow the table {ruling['table']}."

    def _assessment_faults(self) -> Iterator[str]:
        for told in self.record.get("assessments", ()):
            name = told["reference"]
            text, made = self.assessments.get(name, ""), self.chains[f"assessment:{name}"][0]
            if sha256(text.encode()).hexdigest() != made.data["record_sha256"]:
                yield f"The record of assessment {name} is missing, or is not the one that the trail recorded."
                continue
            record = json.loads(text)
            yield from (f"Assessment {name} {fault}." for fault in record_faults(record, self._table))
            if told["band"] != record["result"]["band"]:
                yield f"The pack gives assessment {name} another band than its record does."

    def _table(self, ruling: Data) -> dmn.Decision:
        if (digest := ruling["sha256"]) not in self._tables:
            names = (version["attachment"] for version in self.record["versions"] if version["sha256"] == digest)
            content = self.attachments.get(next(names, ""), b"")
            if sha256(content).hexdigest() != digest:
                raise _Unreadable(f"Version {ruling['version']} of the table {ruling['table']} is missing or altered.")
            try:
                self._tables[digest] = dmn.parse_model(content).decision(None)
            except (DefinitionError, dmn.DecisionError) as error:
                raise _Unreadable(f"The table {ruling['table']} cannot be read.") from error
        return self._tables[digest]

    def _replay(self, ruling: Data) -> str:
        try:
            result = self._table(ruling).evaluate(feel.decode(ruling["inputs"]))
        except dmn.DecisionError as error:
            return f"the table {ruling['table']} fails: {error}"
        rows, recorded = [rule.number for rule in result.rules], feel.decode(ruling["result"])
        if (rows, result.value) == (ruling["rows"], recorded):
            return ""
        now, then = wording.readable(result.value), wording.readable(recorded)
        return (
            f"the table {ruling['table']} gives “{now}” by rows {rows}, but “{then}” by {ruling['rows']} was recorded"
        )


def _follows(result: Data, ruling: Data) -> bool:
    ruled = feel.decode(ruling["result"])
    if ruling["table"] == "tier":
        return bool(result["tier"] == (ruled["tier"] if isinstance(ruled, dict) else ruled))
    if ruling["table"] == "call_or_skip":
        decision = "call" if ruled["mandatory"] else ruled["decision"]
        return (result["decision"], result["mandatory"], result["reason"]) == (
            decision,
            ruled["mandatory"],
            ruled["reason"],
        )
    return True
