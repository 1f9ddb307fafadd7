.PHONY: bench-service
bench: bench-service

# The longest step of the flight service, and its boot, with 32 and with 4,096 tasks. It fails on a missed target.
bench-service: $(INSTALLED) $(TOOLS)
	$(BIN)/python -m tests.flight.service.step_times
