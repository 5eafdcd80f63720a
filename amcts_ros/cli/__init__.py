"""The `amcts` command."""
