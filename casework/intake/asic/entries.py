"""What one record of the list blocks, and what it must not."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from casework.intake.asic import freetext
from casework.intake.problems import quote
from casework.intake.reading.rows import Row
from casework.intake.values.text import NOTHING, clean, key
from casework.ledger import hosts, normalise

# More than any real field has. It bounds the work of the patterns.
_READ = 2_000
_LONGEST = 500
_IMPERSONATION = re.compile(
    r"\b(?:imperso?nat\w+|impost[eo]rs?|clones?(?= of))\b(?:\s+(?:entity\s+)?of\b)?", re.IGNORECASE
)
_FRONT_PAGE = re.compile(r"([a-z]{2}([-_][a-z]{2})?(/|$))?(home|index|login|signin|signup|register|about)?(\.\w+)?")


class Record:
    """A record's texts by the innermost name of their field, whether they came bare, in lists or in objects."""

    def __init__(self, row: Row) -> None:
        self._texts: dict[str, list[str]] = defaultdict(list)
        self._gather({path[-1]: value for path, value in zip(row.columns, row.values, strict=True)}, "")

    def _gather(self, value: Any, name: str) -> None:
        if isinstance(value, dict):
            for inner, part in _with_bsb(value).items():
                self._gather(part, inner)
        elif isinstance(value, list):
            for part in value:
                self._gather(part, name)
        elif value is not None and (text := clean(str(value)[:_READ])) not in NOTHING:
            self._texts[key(name)].append(text)

    def __getitem__(self, name: str) -> list[str]:
        return self._texts.get(key(name), [])

    @property
    def title(self) -> str:
        return " / ".join(self["nameMandatory"])

    @property
    def is_impostor(self) -> bool:
        return bool(_IMPERSONATION.search(" ".join([*self["investorAlertCategoryMandatory"], self.title])))

    @property
    def real_names(self) -> set[str]:
        """Normalised. In "A, impersonating B" that is B, and in "B (imposter)" too."""
        before, *after = _IMPERSONATION.split(self.title, maxsplit=1)
        named = after and (freetext.names(after[0].rstrip(")")) or freetext.names(before.rstrip(" (")))
        given = [name for text in self["realCompanyName"] for name in freetext.names(text)]
        if self.is_impostor and not (named or given):
            named = freetext.names(self.title)
        return set(map(normalise.company, [*named, *given]))


def _with_bsb(fields: dict[str, Any]) -> dict[str, Any]:
    """An account's BSB is sometimes written with its bank."""
    number, bank = fields.get("otherInformationAccountNumbers"), fields.get("otherInformationAccountBanks")
    if isinstance(number, str) and isinstance(bank, str) and freetext.has_bsb(bank) and not freetext.has_bsb(number):
        return fields | {"otherInformationAccountNumbers": f"{bank}; {number}"}
    return fields


@dataclass
class Victims:
    """The real companies that any record of the file names."""

    names: set[str] = field(default_factory=set)
    sites: set[str] = field(default_factory=set)
    # The domains that those sites are under.
    domains: set[str] = field(default_factory=set)

    def add(self, record: Record) -> None:
        self.names |= record.real_names
        for text in record["realCompanyWebsite"]:
            for page in map(normalise.website, normalise.websites_in(text) + freetext.websites(text)):
                host = page.partition("/")[0]
                self.sites.add(page if hosts.is_shared(host) else host)
                self.domains.update(hosts.parents(host))

    def own(self, kind: str, value: str) -> bool:
        if kind == "name":
            return normalise.company(value) in self.names or any(self.own("website", s) for s in _as_site(value))
        if kind not in ("website", "email"):
            return False
        page = normalise.website(value)
        under = [page, *hosts.parents(page.partition("/")[0])]
        is_above = kind == "website" and page in self.domains
        return is_above or any(each in self.sites and not hosts.is_shared(each) for each in under) or page in self.sites


def _as_site(name: str) -> list[str]:
    """Many are known only by their domain. Capitals after the dot make it a name, as in St.George."""
    return [name] if normalise.websites_in(name) == [name] and name.rpartition(".")[2].islower() else []


class Entries:
    """The kinds and values that a record blocks, and warnings of what was left out."""

    def __init__(self, record: Record, victims: Victims) -> None:
        self._record, self._victims = record, victims
        self._real = record.real_names
        self.found: dict[str, tuple[str, str]] = {}
        self.warnings: list[tuple[str, str]] = []
        for name, read in (
            ("nameMandatory", self._in_title),
            ("otherInformationAliases", self._in_names),
            ("websites", self._in_addresses),
            ("otherInformationSocialAccount", self._in_addresses),
            ("emails", self._in_addresses),
            ("phones", lambda text: (("phone", number) for number in freetext.phones(text))),
            ("otherInformationAccountNumbers", self._in_account),
        ):
            for text in record[name]:
                values = list(read(text))
                for kind, value in values:
                    self._add(name, kind, value)
                if not values and not (name == "nameMandatory" and record.is_impostor):
                    self.warnings.append((name, f"{quote(text)} holds nothing that can be matched, and was left out."))

    def _add(self, field_name: str, kind: str, value: str) -> None:
        list_key = normalise.list_key(kind, value)
        if not list_key or len(value) > _LONGEST:
            self.warnings.append((field_name, f"{quote(value)} names no one in particular, and was left out."))
        elif self._victims.own(kind, value) or (kind == "name" and self._is_short_for_real(value)):
            self.warnings.append((field_name, f"{quote(value)} may be the real company's, and was left out."))
        else:
            self.found.setdefault(list_key, (kind, value))

    def _is_short_for_real(self, name: str) -> bool:
        return any(real.startswith(f"{normalise.company(name)} ") for real in self._real)

    def _in_title(self, text: str) -> Iterator[tuple[str, str]]:
        own_part = _IMPERSONATION.split(text, maxsplit=1)[0].rstrip(" (")
        yield from (each for each in self._in_names(own_part) if normalise.company(each[1]) not in self._real)
        for note in re.findall(r"\(([^()]*)\)", text):
            # Only bare addresses: a sentence may be saying which site is the real one.
            if all("." in word or word in ("and", "&", "/") for word in note.split()):
                yield from (("website", self._site(address)) for address in normalise.websites_in(note))

    def _in_names(self, text: str) -> Iterator[tuple[str, str]]:
        for name in freetext.names(_IMPERSONATION.split(text, maxsplit=1)[0].rstrip(" (")):
            yield ("email" if "@" in name and normalise.emails_in(name) == [name] else "name"), name
            yield from (("website", site) for site in _as_site(name))

    def _in_addresses(self, text: str) -> Iterator[tuple[str, str]]:
        yield from (("email", address) for address in freetext.emails(text))
        yield from (("website", self._site(address)) for address in freetext.websites(text))

    def _in_account(self, text: str) -> Iterator[tuple[str, str]]:
        yield from (("email", address) for address in freetext.emails(text))
        if re.search(r"(?i)pay ?id\W*(?:\+|04)", text) and not freetext.has_bsb(text):
            yield from (("phone", number) for number in freetext.phones(text))
        else:
            yield from (("account", account) for account in freetext.accounts(text))

    def _site(self, address: str) -> str:
        """The whole site where it is plainly theirs. Otherwise the page alone, for the host may be someone else's."""
        host, _, page = normalise.website(address).partition("/")
        label = key(host.rpartition(".")[0].removesuffix(".com").rpartition(".")[2])
        named_after = len(label) > 4 and not self._record.is_impostor and key(self._record.title).startswith(label)
        is_theirs = not hosts.is_shared(host) and (named_after or _FRONT_PAGE.fullmatch(page))
        return address.partition("/")[0] if is_theirs else address
