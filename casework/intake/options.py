"""What a user may say about a file, to settle what its content leaves open."""

from dataclasses import dataclass, field

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
POINT, COMMA = "point", "comma"


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each is empty where the file should speak for itself. `columns` maps a field to the column that holds it."""

    columns: dict[str, str] = field(default_factory=dict)
    encoding: str = ""
    sheet: str = ""
    date_order: str = ""
    decimal_mark: str = ""
    time_zone: str = ""
    positive_amounts: str = ""
    # The file is the whole of a list, so what it no longer has ends.
    new_edition: bool = False
