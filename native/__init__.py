"""The C core and its bindings. The Python here runs at build time only."""
