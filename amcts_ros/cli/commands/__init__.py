"""One module for each command, which defines `command` and imports little until it runs."""
