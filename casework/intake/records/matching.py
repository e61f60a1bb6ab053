"""Decides which column holds which field. This is done once for each shape of row."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import lru_cache
from typing import NamedTuple

from casework.intake.options import DAY_FIRST, MONTH_FIRST
from casework.intake.problems import UnusableValueError
from casework.intake.reading.rows import Columns, Fit, Path, label
from casework.intake.records.schema import Bank, Field, Schema, Type
from casework.intake.values.codes import currency_of
from casework.intake.values.text import key
from casework.intake.values.times import read_zone

TIMES = (Type.MOMENT, Type.DEADLINE, Type.BIRTH_DATE, Type.CLOCK)
FACT_PREFIX = "facts."

# Words that group fields without saying whose they are, as in `personal_information`.
_FILLER = re.compile(
    "information|info|details?|data|record|attributes|properties|fields|payload|body|item|personal|contacts?|"
    "profile|identity|basic|general|core|main|primary|demographics|kyc|header"
)
# These could describe anything: `employment.status` is not the record's status.
_VAGUE = re.compile(
    "id|name|type|kind|status|date|time|timestamp|datetime|created.*|value|source|category|result|action|activity|"
    "reference|message|summary|details|unit|limit|account"
)
# Nothing inside these is the record's own, however it is named.
_OTHERS = re.compile(
    "employ|occupation|nextofkin|emergency|spouse|partner|parent|guardian|attorney|manager|agent|analyst|assign|"
    "branch|previous|prior(?!ity)|former|original|related|linked|histor|last|lifecycle|fact|^fee|limit|balance|"
    "average|customer|client|payee|beneficiar|recipient|counterparty|receiver|creditor|merchant|passport|"
    "licen[cs]e|document|birth"
)
_QUALIFIED = re.compile(
    r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]|(.+?)(?:[ _]in)?[ _]([A-Za-z]{3,4}|\$)|(.+[a-z])([A-Z][A-Za-z]{2})"
)
_DATE_PATTERN = re.compile(r"(?i)(?P<first>dd?|mm?|yyyy)\W.*")


class Match(NamedTuple):
    """A column that holds a field, with what its name says besides: `Amount (USD)`, `Time (UTC)`."""

    rank: tuple[bool, float, int]
    position: int
    field: Field
    currency: str = ""
    zone: tzinfo | None = None
    date_order: str = ""


@dataclass
class Plan:
    """How the rows of one shape are read. A rival has as good a claim to a field as the column that got it."""

    columns: Columns
    matches: dict[str, Match] = field(default_factory=dict)
    facts: dict[int, str] = field(default_factory=dict)
    rivals: list[Match] = field(default_factory=list)
    unknown: list[int] = field(default_factory=list)
    unknown_facts: list[int] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)


class Matcher:
    """Matches column names to a schema's fields. `chosen` maps fields to columns as the user asked."""

    def __init__(self, schema: Schema, bank: Bank, chosen: Mapping[str, str]) -> None:
        self._schema = schema
        self._bank = bank
        self._chosen = chosen
        self._fields = {field.name: field for field in schema.fields}
        self._facts = {key(name): name for name in bank.facts} if "facts" in self._fields else {}
        self._own = re.compile(f"^(?:{'|'.join(schema.own_words)})")
        # JSON that leaves out empty fields has many shapes, but few names.
        self._remembered_match = lru_cache(maxsize=4096)(self._match)
        self._names: dict[str, tuple[int, Field]] = {}
        for field_ in schema.fields:
            for rank, name in enumerate([field_.name, *field_.synonyms.split()]):
                self._names.setdefault(key(name), (rank, field_))

    def is_named(self, name: str) -> bool:
        """Whether a sheet or list is named after the records."""
        return bool(self._own.match(key(name))) and not self._meaningful([name])

    def fit(self, columns: Columns) -> Fit:
        """Judge a possible header."""
        if self._schema.layout and self._schema.layout.recognises(columns):
            return Fit(complete=True, matched=len(columns))
        plan = self.plan(columns)
        return Fit(complete=not plan.missing, matched=len(plan.matches))

    def fact_named(self, name: str) -> str | None:
        """The fact that a name spells."""
        return self._facts.get(key(name))

    def plan(self, columns: Columns) -> Plan:
        """Match these columns."""
        plan = Plan(columns)
        taken = self._follow_choices(plan)
        candidates = []
        for position, path in enumerate(columns):
            if position in taken:
                continue
            if fact := self._facts and self._fact(path):
                if fact not in plan.facts.values() and FACT_PREFIX + fact not in self._chosen:
                    plan.facts[position] = fact
                    taken.add(position)
            elif self._facts and self._is_under_facts(path):
                plan.unknown_facts.append(position)
                taken.add(position)
            elif match := self._remembered_match(path):
                candidates.append(match._replace(position=position))
        # Of two amounts, the one in the base currency is the base amount.
        for match in sorted(candidates, key=lambda match: (match.rank, match.currency == self._bank.currency)):
            if match.field.name == "amount" and "amount" in plan.matches and match.currency == self._bank.currency:
                match = match._replace(field=self._fields["base_amount"])
            name = match.field.name
            if name in self._chosen or (match.field.part_of in self._chosen and match.field.type is Type.TEXT):
                continue
            if plan.matches.setdefault(name, match) is match:
                taken.add(match.position)
            elif plan.matches[name].rank == match.rank:
                plan.rivals.append(match)
        self._use_lone_time(plan)
        taken -= {match.position for match in plan.matches.values() if match.field.type is Type.HINT}
        plan.unknown = [position for position in range(len(columns)) if position not in taken]
        found = plan.matches.keys() | {match.field.part_of for match in plan.matches.values()}
        plan.missing = [field.name for field in self._schema.fields if field.required and field.name not in found]
        return plan

    def _follow_choices(self, plan: Plan) -> set[int]:
        taken = set()
        for name, column in self._chosen.items():
            position = find_column(plan.columns, column)
            if position is None:
                continue
            taken.add(position)
            if name.startswith(FACT_PREFIX):
                plan.facts[position] = name.removeprefix(FACT_PREFIX)
            else:
                match = Match((False, -1, 0), position, self._fields[name])
                plan.matches[name] = _qualified(match, _split_qualifier(plan.columns[position][-1])[1]) or match
        return taken

    def _use_lone_time(self, plan: Plan) -> None:
        """A column such as `event_time` with no date beside it holds the whole moment."""
        clock = plan.matches.get("time")
        if clock and clock.field.part_of not in plan.matches:
            moment = self._fields[clock.field.part_of]
            plan.matches[moment.name] = plan.matches.pop("time")._replace(field=moment)

    def _fact(self, path: Path) -> str | None:
        *parents, name = _parts(path)
        if not parents and (prefix := re.match(r"facts?", key(name))):
            return self._facts.get(key(name)[prefix.end() :])
        return self.fact_named(name) if self._is_under_facts(path) else None

    def _is_under_facts(self, path: Path) -> bool:
        return self._meaningful(_parts(path)[:-1]) in (["fact"], ["facts"])

    def _meaningful(self, parents: list[str]) -> list[str]:
        names = (_FILLER.sub("", key(parent)) for parent in parents)
        return [name for name in names if self._own.sub("", name) not in ("", "s")]

    def _match(self, path: Path) -> Match | None:
        *parents, name = _parts(path)
        if match := self._match_name(parents, name):
            return match
        name, qualifier = _split_qualifier(name)
        match = self._match_name(parents, name) if qualifier else None
        if match is None or qualifier.isdigit():
            # A number marks a column name that the file has twice.
            return match
        loose, rank, depth = match.rank
        return _qualified(match._replace(rank=(loose, rank + 0.5, depth)), qualifier)

    def _match_name(self, parents: list[str], name: str) -> Match | None:
        """Try the name with all the objects around it, then with fewer and fewer of them."""
        around, name = self._meaningful(parents), key(name)
        whole = "".join(around) + name
        if found := self._names.get(whole) or self._names.get(self._own.sub("", whole)):
            return Match((False, found[0], len(parents)), 0, found[1])
        for start in range(1, len(around) + 1):
            spelling = "".join(around[start:]) + name
            if spelling in self._names and not _VAGUE.fullmatch(spelling):
                rank, field_ = self._names[spelling]
                strangers = [parent for parent in around[:start] if _OTHERS.search(parent)]
                # `customer.cif` is still the customer's id, and `payee.payee_name` the payee's name.
                if all(field_.name.startswith(parent) or spelling.startswith(parent) for parent in strangers):
                    return Match((True, rank, len(parents)), 0, field_)
        return None


def _parts(path: Path) -> list[str]:
    # A spreadsheet spells a nested field with dots; "Cust. No." has them for another reason.
    return [part for name in path for part in re.split(r"(?<=\w\w)\.(?=\w\w)", name)]


def _split_qualifier(name: str) -> tuple[str, str]:
    found = _QUALIFIED.fullmatch(name.strip()[:200])
    if found is None:
        return name, ""
    base, qualifier = filter(None, found.groups())
    return base, qualifier.strip()


def _qualified(match: Match, qualifier: str) -> Match | None:
    """The match with what the qualifier says; None where it says something unknown, as `Amount (cents)` does."""
    if match.field.type is Type.MONEY:
        currency = currency_of(qualifier)
        return None if currency is None else match._replace(currency=currency)
    if match.field.type in TIMES:
        if pattern := _DATE_PATTERN.fullmatch(qualifier):
            return match._replace(date_order={"d": DAY_FIRST, "m": MONTH_FIRST, "y": ""}[pattern["first"][0].lower()])
        with suppress(UnusableValueError):
            return match._replace(zone=read_zone(qualifier))
        return match if key(qualifier) == "local" else None
    return match if match.field.type is Type.FLAG and key(qualifier) in ("yn", "yesno") else None


def find_column(columns: Columns, name: str) -> int | None:
    """The column that a user means: by its exact name, else whatever the case, else by its innermost name."""
    if not name:
        return None
    labels = [label(path) for path in columns]
    if name in labels:
        return labels.index(name)
    for spelled in ([key(other) for other in labels], [key(path[-1]) for path in columns]):
        if key(name) in spelled:
            return spelled.index(key(name))
    return None
