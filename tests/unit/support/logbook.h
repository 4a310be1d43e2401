/* Takes the log for a test to read. The linker sends every call of log_write here. */
#pragma once

/* Keeps entries from now on, but drops those that hold `expected`. */
void logbook_open(const char *expected);

/* Returns the entries that were kept, a line each, and lets the log be written again. */
const char *logbook_close(void);
