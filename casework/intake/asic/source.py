"""The list's records, as the rows of a plain block list."""

from collections.abc import Iterator

from casework.intake.asic.entries import Entries, Record, Victims
from casework.intake.reading.rows import Columns, Row, Source
from casework.intake.values.text import key

SOURCE = "ASIC investor alert list"
_TELLTALES = {"investoralertcategorymandatory", "namemandatory"}
# Kept with each entry, under these names.
_KEPT = {
    "Listed as": "nameMandatory",
    "Category": "investorAlertCategoryMandatory",
    "Impersonates": "realCompanyName",
    "Accounts held as": "otherInformationAccountNames",
    "Record": "uniqueIdentifier",
}
_COLUMNS = tuple((name,) for name in ("kind", "value", "source", *_KEPT))


def recognises(columns: Columns) -> bool:
    return any(key(path[-1]) in _TELLTALES for path in columns)


class InvestorAlerts(Source):
    """A record gives a row for each thing that it blocks, all under the record's number."""

    def __init__(self, records: Source) -> None:
        super().__init__()
        self._records, self.notes = records, records.notes
        self.description = f"{records.description}, ASIC's investor alert list"
        self.note("This is ASIC's investor alert list. The counts are of entries, of which a record may give several.")
        self._victims = Victims()
        for row in records.rows():
            self._victims.add(Record(row))

    def rows(self) -> Iterator[Row]:
        for row in self._records.rows():
            if row.fault:
                yield row
                continue
            record = Record(row)
            entries, about = Entries(record, self._victims), ["; ".join(record[name])[:500] for name in _KEPT.values()]
            for kind, value in entries.found.values():
                yield Row(row.number, _COLUMNS, [kind, value, SOURCE, *about], row.place)
            nothing = [] if entries.found else [("", "The record names nothing that can be blocked.")]
            for warning in entries.warnings or nothing:
                yield Row(row.number, place=row.place, left_out=warning)
