"""Work out from a recording what happened: internal to `amcts report` and `amcts replay`."""
