"""The most that intake takes. docs/intake.md states the same figures."""

MB = 1024 * 1024

FILE_BYTES = 2048 * MB
UPLOAD_BYTES = 200 * MB
# A workbook's shared texts are held in memory, so its unpacked size is what counts.
WORKBOOK_BYTES = 256 * MB
REQUEST_BYTES = 5 * MB
REQUEST_RECORDS = 5_000

RECORD_CHARACTERS = 1_000_000
FIELD_CHARACTERS = 32_767
FIELDS = 1_000
NESTING = 16
# The header is looked for in this many rows, not counting empty ones.
ROWS_ABOVE_HEADER = 50
