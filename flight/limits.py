"""Capacities. Those of the kernel equal native/include/fwdag.h."""

LIMIT = 536870912  # 2^29 ticks: the sum of two times is still a MicroPython small int
UNBOUNDED = 1073741823  # an open max in the kernel's arrays; negated, an open min
POWER_LIMIT = 33554432  # 2^25 mW: the rises in power of one model add up to less
MAX_STEPS = 1073741823  # the largest cap on a solve's work

MAX_MODELS = 255  # in a mission
MAX_INSTRUCTIONS = 20000  # in a model, as are the next three
MAX_EDGES = 200000
MAX_DEVICES = 255
MAX_PARAMETERS = 255
MAX_ARGUMENTS = 255  # of an instruction
MAX_STORES = 32  # in a mission
MAX_SLEWS = 8  # of a model, as are the axes of a slew
MAX_CURVE = 255  # points of a slew's curve
MAX_RUN = 255  # tasks
MAX_TICK_US = 1000000000
