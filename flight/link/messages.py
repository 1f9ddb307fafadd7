"""The subtypes of the service's own packets. The numbers never change."""

APID = 0x42  # the default
SERVICE = 200
MAX_TELECOMMAND = 1024  # bytes

# Telecommands.
LOAD_PART = 1
SWITCH = 2
SUBMIT = 3
VALIDATE = 4
CANCEL = 5
REPORT_TABLE = 6
REPORT_STATUS = 7
# Their fields. In SUBMIT and VALIDATE, the lists of pins and of values follow.
LAYOUTS = {
    LOAD_PART: "Iy",
    SWITCH: "",
    SUBMIT: "ssh",
    VALIDATE: "ssh",
    CANCEL: "s",
    REPORT_TABLE: "s",
    REPORT_STATUS: "",
}

# Telemetry that answers a telecommand.
STATUS = 128
TASK = 129
ROW = 130
CONFLICT = 131
BOUND = 132

# Telemetry that comes unasked.
BOOTED = 144
TASK_CHANGED = 145
DISPATCHED = 146
STEPPED = 147
JOURNAL_CHANGED = 148
REPLANNED = 149

# The states of a task. From DONE on they are final.
QUEUED = 0
RUNNING = 1
ABORTING = 2
DONE = 3
DROPPED = 4  # before its first command
ABORTED = 5  # and its devices are off
UNSAFE = 6  # aborted, and a device may be on
