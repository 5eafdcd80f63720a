"""Tables of sensors as people keep them: delimited text and workbooks."""
