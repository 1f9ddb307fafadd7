"""Executes tasks on board: uplink, dispatch, replanning and recovery. docs/service.md is its manual."""

from flight.service.service import Service

__all__ = ["Service"]
