"""Numbered reasons for a refusal. The numbers go into telemetry and never change."""

# The kernel's results, as in native/include/fwdag.h.
OK = 0
CONFLICT = 1
OUT_OF_RANGE = 2
CAPPED = 3
INVALID = 4
NO_ROOM = 5
NO_ENGINE = 6

# A model or a mission.
UNKNOWN_NAME = 10
REPEATED_NAME = 11
BAD_VALUE = 12
MIN_ABOVE_MAX = 13
ORDER_CYCLE = 14
DEVICE_UNORDERED = 15
DEVICE_LEFT_ON = 16
FALLBACK_LOOP = 17
TOO_LARGE = 18
SLEW_TOO_FAR = 19  # further than its curve goes

# An image.
NOT_AN_IMAGE = 20
IMAGE_VERSION = 21
IMAGE_LENGTH = 22
IMAGE_CRC = 23
IMAGE_MALFORMED = 24

# A task.
MISSING_PARAMETER = 30
NO_PIN = 31
REPEATED_TASK = 32
DEVICE_HELD = 33
IN_THE_PAST = 34
TABLE_FULL = 35
REQUEST_MET = 36  # another alternative of its request is scheduled
NO_FORERUNNER = 37  # the task that it comes after is not scheduled
FORERUNNER_LATE = 38  # the task that it comes after ends too late
LEVEL_LIMIT = 39  # the battery, the peak power or a store would pass its limit

# A telecommand that is not accepted.
PACKET_LENGTH = 40  # too short, too long, or not as long as its header says
PACKET_CRC = 41  # its CRC is wrong
PACKET_HEADER = 42  # not an unsegmented PUS-C telecommand for this APID
UNKNOWN_REQUEST = 43  # no such service and subtype
MALFORMED = 44  # its data does not have the layout of its subtype

# A telecommand that cannot be carried out.
NO_MISSION = 50  # no image has been loaded
PART_MISSING = 51  # a part of the image is out of order, or a reset dropped the earlier ones
TABLE_IN_USE = 52  # the image cannot be switched while the table has tasks
BUSY = 53  # the table kept changing under it: send it again
NEEDS_NEWER_BOARD = 54  # the ground's client refuses to send what the board's release cannot take

# The journal.
JOURNAL_FULL = 60  # the storage has no room for this task or image
STORAGE_FAILED = 61  # the storage could not be read or written
JOURNAL_DAMAGED = 62  # a record was lost, so every task was aborted
JOURNAL_VERSION = 63  # a later release wrote it, or the file is not a journal

# Why a task was solved again, or did not run to its end.
LATE = 70  # a command was later than the tolerance
COMMAND_FAILED = 71  # the command sink refused a command
UNCERTAIN = 72  # a reset came between a command's record and the record of its result
CANCELLED = 73  # by telecommand
DISPLACED = 74  # by a task of higher priority
CLOCK_STEPPED = 75  # the mission clock jumped
FORERUNNER_LOST = 76  # the task that it comes after was dropped or aborted
RESET = 77  # a reset came, and its model says `resume = false`
SHED = 78  # to keep the battery, the peak power or a store within its limit
RUN_BROKEN = 79  # it could not stay when its run lost a task or was cut short
