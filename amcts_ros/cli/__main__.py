"""`python -m amcts_ros.cli` is the `amcts` command."""

from amcts_ros.cli.main import main

main()
