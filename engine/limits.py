"""The largest input Exertlab takes. Past a limit, a file is refused before any work is done on it."""

MEGABYTE = 1_000_000

# 3 hours of 3-lead ECG at 1 kHz is about 400 MB as text, and 32,400,000 samples.
MAX_FILE_BYTES = 800 * MEGABYTE
MAX_SIGNAL_SAMPLES = 100_000_000
# Text, JSON and XML that are decoded whole take many times their size in memory.
MAX_TEXT_BYTES = 100 * MEGABYTE
# A roster, reference thresholds or stages: tables that someone typed.
MAX_LIST_BYTES = 10 * MEGABYTE
MAX_NESTING = 50
# A day at one record a second, with every beat, is under 10 MB.
MAX_FIT_BYTES = 30 * MEGABYTE
# A workbook is unpacked whole, and a zip one file at a time.
MAX_UNPACKED_BYTES = 200 * MEGABYTE
MAX_ZIP_UNPACKED_BYTES = 4000 * MEGABYTE
MAX_BUNDLE_FILES = 5000
# 24 hours at 200 beats a minute is 288,000 rows.
MAX_TABLE_ROWS = 1_000_000
MAX_TABLE_CELLS = 10_000_000
# As many as Excel has.
MAX_TABLE_COLUMNS = 16_384
MAX_ROWS_ABOVE_HEADER = 100
LONGEST_RECORDING_DAYS = 7
MAX_RECORDING_S = LONGEST_RECORDING_DAYS * 24 * 3600
MAX_STAGES = 500
