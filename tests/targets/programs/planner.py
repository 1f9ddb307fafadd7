"""Plans the day that the module `given` holds, and prints each refusal and then the table."""

from given import CONDITIONS, IMAGE, TASKS

from flight import Refusal, load_image
from flight.planning import Condition, Planner, Task

planner = Planner(load_image(IMAGE))
planner.add_conditions([Condition(**fields) for fields in CONDITIONS])
for fields in TASKS:
    try:
        planner.admit(Task(**fields))
    except Refusal as refusal:
        print("refused", refusal.reason)
for command in planner.table():
    args = [(b"s" + each.encode()).hex() if isinstance(each, str) else each for each in command.args]
    print(command.time, command.task, command.name, *args)
