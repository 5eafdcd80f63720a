# One acoustic transmission. A modem's driver carries the bytes and need not understand them.

builtin_interfaces/Time stamp  # when it was handed over or received; not transmitted
uint8[] data                   # at most the mission's link.frame_bytes
