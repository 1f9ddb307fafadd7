"""How much the readers take. Those on models are in `flight.limits`; docs/sheets.md lists both."""

MEGABYTE = 1 << 20

MISSION_BYTES = 16 * MEGABYTE
SHEET_BYTES = 64 * MEGABYTE  # tasks, and any other sheet but a table; also any workbook, unpacked
TABLE_BYTES = 256 * MEGABYTE

NESTING = 32  # of TOML and JSON
VALUES = 8_000_000  # in a TOML or JSON file
LINE_CHARACTERS = 100_000  # of CSV
COLUMNS = 16_384
TITLE_ROWS = 50  # with text in them, above the header

COPIED_PARTS = 1_000_000  # parameters, instructions and edges that blocks add to all the models of a mission
TASKS = 200_000  # of all task files together, with each recurrence counted
COMMANDS = 2_000_000
YEARS = range(1958, 3000)
