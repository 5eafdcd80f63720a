"""How large an input may be. Each limit is far above real use, and is checked before the work."""

from typing import Annotated

from pydantic import Field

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

# Past these ranges a number overflows the sums that it enters, or a mission takes for ever to fly.
_DAY_S = 86_400
Length = Annotated[float, Field(ge=0, le=1_000_000)]
Speed = Annotated[float, Field(ge=0.01, le=1000)]
Worth = Annotated[float, Field(ge=0, le=1e12)]
Allowance = Annotated[float, Field(gt=0, le=1e12)]  # a budget or a range, so large as to be none
Period = Annotated[float, Field(ge=0.01, le=7 * _DAY_S)]
Wait = Annotated[float, Field(ge=0, le=7 * _DAY_S)]
MissionTime = Annotated[float, Field(ge=0, le=365 * _DAY_S)]
