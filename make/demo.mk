.PHONY: demo

demo: $(INSTALLED)
	$(BIN)/fwdag demo
