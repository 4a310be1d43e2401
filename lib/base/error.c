#include "base/error.h"

#include <stdio.h>

#include "base/buffer.h"

void error_vset(struct error *error, unsigned line, const char *format, va_list arguments)
{
    error->line = line;
    vsnprintf(error->text, sizeof(error->text), format, arguments);
}

void error_set_at(struct error *error, unsigned line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    error_vset(error, line, format, arguments);
    va_end(arguments);
}

void error_wrap(struct error *error, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    buffer_printf(&text, ": %s", error->text);
    error_set_at(error, error->line, "%s", buffer_text(&text));
    buffer_free(&text);
}
