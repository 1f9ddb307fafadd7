"""The subtypes of the service's own packets, each with its layout (see `fields`). The numbers never change."""

APID = 0x42  # the default
SERVICE = 200
MAX_TELECOMMAND = 1024  # bytes

# Telecommands.
LOAD_PART, LOAD_PART_LAYOUT = 1, "Iy"
SWITCH = 2
SUBMIT = 3  # Its data is a task, as is that of the next.
VALIDATE = 4
CANCEL, CANCEL_LAYOUT = 5, "s"
REPORT_TABLE, REPORT_TABLE_LAYOUT = 6, "s"
REPORT_STATUS = 7

# Telemetry that answers a telecommand.
STATUS, STATUS_LAYOUT = 128, "qIIIHHHIIBII"
TASK, TASK_LAYOUT = 129, "ssBBHs"
ROW, ROW_LAYOUT = 130, "sssqqn"
CONFLICT, CONFLICT_LAYOUT = 131, "sqH"
BOUND, BOUND_LAYOUT = 132, "sssssqq"

# Telemetry that comes unasked.
BOOTED, BOOTED_LAYOUT = 144, "BH"
TASK_CHANGED = 145  # laid out as TASK
DISPATCHED, DISPATCHED_LAYOUT = 146, "BBq"  # A row follows.
STEPPED, STEPPED_LAYOUT = 147, "q"
JOURNAL_CHANGED, JOURNAL_CHANGED_LAYOUT = 148, "B"
REPLANNED, REPLANNED_LAYOUT = 149, "sB"

# The states of a task. From DONE on they are final.
QUEUED = 0
RUNNING = 1
ABORTING = 2
DONE = 3
DROPPED = 4  # before its first command
ABORTED = 5  # and its devices are off
UNSAFE = 6  # aborted, and a device may be on
