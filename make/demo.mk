.PHONY: demo

# The paper's example, then the README's commands from an orbit to a report, in build/demo/.
demo: $(INSTALLED)
	$(BIN)/fwdag demo
	@rm -rf build/demo && mkdir -p build/demo
	@echo && echo 'From an orbit to a report, in build/demo/:' && echo
	@cd build/demo && fwdag=$(abspath $(BIN))/fwdag && $$fwdag examples . > /dev/null && \
	$$fwdag passes observer.toml observer.tle targets.csv stations.csv --span 2d -o tasks.csv && \
	$$fwdag plan observer.toml tasks.csv -o table.csv --report report.html && \
	$$fwdag export observer.toml table.csv --format pus -o schedule.tc
