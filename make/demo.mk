.PHONY: demo

# The paper's example, then from an orbit to the best plan of a crowded day, in build/demo/.
# Not all of that day's tasks fit, so `plan` exits 1. `check` then says whether its table is sound.
demo: $(INSTALLED)
	$(BIN)/fwdag demo
	@rm -rf build/demo && mkdir -p build/demo
	@echo && echo 'From an orbit to a report, in build/demo/:' && echo
	@cd build/demo && fwdag=$(abspath $(BIN))/fwdag && $$fwdag examples . > /dev/null && \
	$$fwdag passes observer.toml observer.tle crowded.csv stations.csv -o tasks.csv && \
	{ $$fwdag plan observer.toml tasks.csv --optimize --time-limit 5s --chosen chosen.csv -o table.csv \
		--report report.html; test $$? -le 1; } && \
	$$fwdag check observer.toml tasks.csv table.csv && \
	$$fwdag export observer.toml table.csv --format pus -o schedule.tc
