"""Grants tasks their devices, and lists the commands of all grants as one table."""

from flight.planning.attempt import Attempt, Breach
from flight.planning.condition import Condition
from flight.planning.grant import Command, Grant
from flight.planning.planner import Planner
from flight.planning.task import Task

__all__ = ["Attempt", "Breach", "Command", "Condition", "Grant", "Planner", "Task"]
