# The report in a real browser, and `fwdag graph` in real Graphviz. report.apt lists the Debian packages.
DATA ?= ../shared/data
.PHONY: test-browser bench-report screenshot

test-browser: .venv/browser
	$(BIN)/pytest -q tests/browser

bench-report: .venv/browser
	@$(BIN)/python -m tests.browser.measure $(DATA)

screenshot: .venv/browser
	$(BIN)/python -m tests.browser.screenshot docs/report.png

.venv/browser: tests/browser/requirements.txt | $(INSTALLED) $(TOOLS)
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@
