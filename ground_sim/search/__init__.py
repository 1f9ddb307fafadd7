"""Looks for the plan of most value. It only proposes: `flight` makes the table, and the checker judges it."""

__all__: list[str] = []
