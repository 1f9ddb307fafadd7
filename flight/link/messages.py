"""The subtypes of the service's own packets, each with its layout (see `fields`). The numbers never change."""

APID = 0x42  # the default
SERVICE = 200
MAX_TELECOMMAND = 1024  # bytes
MAX_TELEMETRY = 4096
MAX_CONDITIONS = 128  # that a board holds, of those that are not yet over
VERSION = 2  # of these packets. The status of release 1 ends before it.

# Telecommands.
LOAD_PART, LOAD_PART_LAYOUT = 1, "Iy"
SWITCH = 2
SUBMIT, SUBMIT_LAYOUT = 3, "ssh"  # Lists of pins and of values follow.
PIN_LAYOUT, VALUE_LAYOUT = "sqq", "sq"
LINKS_LAYOUT, WIDE_LETTERS = "ss", "Qs"  # Only if need be: the links, and a list of values for each letter.
VALIDATE = 4  # laid out as SUBMIT
CANCEL, CANCEL_LAYOUT = 5, "s"
REPORT_TABLE, REPORT_TABLE_LAYOUT = 6, "s"
REPORT_STATUS = 7
ADD_CONDITIONS, CONDITION_LAYOUT = 8, "Bsqqq"  # a list of them
CONDITION_KINDS = ("sun", "block", "level")
SET_LEVEL, SET_LEVEL_LAYOUT = 9, "sq"

# Telemetry that answers a telecommand.
STATUS, STATUS_LAYOUT = 128, "qIIIHHHIIBII"
STATUS_TAIL_LAYOUT = "BHH"  # It follows, from version 2 on.
TASK, TASK_LAYOUT = 129, "ssBBHs"
ROW, ROW_LAYOUT = 130, "sssqqn"
CONFLICT, CONFLICT_LAYOUT = 131, "sqH"
BOUND, BOUND_LAYOUT = 132, "sssssqq"
ATTEMPT, ATTEMPT_LAYOUT = 133, "sBs"
BREACH, BREACH_LAYOUT, USER_LAYOUT = 134, "sqq", "sq"  # A list of users follows.
LEVEL, LEVEL_LAYOUT = 135, "sq"
UNRECORDED, UNRECORDED_LAYOUT = 136, "I"

# Telemetry that comes unasked.
BOOTED, BOOTED_LAYOUT = 144, "BH"
TASK_CHANGED = 145  # laid out as TASK
DISPATCHED, DISPATCHED_LAYOUT = 146, "BBq"  # A row follows.
STEPPED, STEPPED_LAYOUT = 147, "q"
JOURNAL_CHANGED, JOURNAL_CHANGED_LAYOUT = 148, "B"
REPLANNED, REPLANNED_LAYOUT = 149, "sB"
LEVEL_PASSED, LEVEL_PASSED_LAYOUT = 150, "sqq"

# The states of a task. From DONE on they are final.
QUEUED = 0
RUNNING = 1
ABORTING = 2
DONE = 3
DROPPED = 4  # before its first command
ABORTED = 5  # and its devices are off
UNSAFE = 6  # aborted, and a device may be on
