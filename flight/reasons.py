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
