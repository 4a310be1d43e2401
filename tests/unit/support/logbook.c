#include "support/logbook.h"

#include "base/log.h"
#include "support/scratch.h"

/* The linker's --wrap gives these two their names. */
PRINTF_LIKE(2, 3) void __real_log_write(enum log_level level, const char *format, ...);
PRINTF_LIKE(2, 3) void __wrap_log_write(enum log_level level, const char *format, ...);

static const char *dropped; /* NULL while the logbook is closed */
static struct buffer entries;

void __wrap_log_write(enum log_level level, const char *format, ...)
{
    struct buffer entry = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&entry, format, arguments);
    va_end(arguments);
    if (!dropped)
        __real_log_write(level, "%s", buffer_text(&entry));
    else if (!strstr(buffer_text(&entry), dropped))
        buffer_printf(&entries, "%s\n", buffer_text(&entry));
    buffer_free(&entry);
}

void logbook_open(const char *expected)
{
    dropped = expected;
}

const char *logbook_close(void)
{
    dropped = NULL;
    return text_from(&entries);
}
