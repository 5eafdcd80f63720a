"""How large an input may be. Each limit is far above real use, and is checked before the work."""

MAX_FILE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_ARCHIVE_MEMBERS = 10_000
MAX_NESTING = 64
MAX_YAML_NODES = 1_000_000
MAX_XML_TAGS = 3_000_000
MAX_ROWS = 200_000
MAX_LINES = 2_000_000  # Excel may save a million empty rows.
MAX_COLUMNS = 1000
MAX_CELLS = 10_000_000
MAX_POLYGON_POINTS = 200_000
# The projection stretches lengths by 0.1% here.
MAX_DISTANCE_FROM_ORIGIN_M = 500_000.0
