"""Sizes beyond which input is refused before anything is allocated. All are far above real use."""

MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 1_000_000_000  # of a workbook, an archive or a file of arrays
MAX_ARCHIVE_FILES = 50_000
MAX_UNPACKED_SESSION_BYTES = 8_000_000_000
MAX_RECIPE_BYTES = 1_000_000
MAX_DATA_POINTS = 20_000_000
MAX_TABLE_CELLS = 60_000_000
MAX_CELLS_IN_A_LINE = 2_000_000
MAX_GRID_POINTS = {1: 1000, 2: 256}  # per axis, by the number of axes
MIN_GRID_POINTS = 8
MIN_AXIS_POINTS = 3
