#include "output.h"

#include <stdio.h>
#include <unistd.h>

#include "base/text.h"

PRINTF_LIKE(3, 0)
static void write_line(FILE *stream, const char *prefix, const char *format, va_list arguments)
{
    struct buffer raw = {0};
    struct buffer line = {0};
    buffer_add_text(&raw, prefix);
    buffer_vprintf(&raw, format, arguments);
    text_add_printable(&line, buffer_span(&raw));
    fprintf(stream, "%s\n", buffer_text(&line));
    fflush(stream);
    buffer_free(&raw);
    buffer_free(&line);
}

void say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line(stdout, "", format, arguments);
    va_end(arguments);
}

void say_aside(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line(stderr, "", format, arguments);
    va_end(arguments);
}

void complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line(stderr, "gmc: ", format, arguments);
    va_end(arguments);
}

void complain_at(const char *file, unsigned line, const char *format, ...)
{
    char *place = line ? format_text("%s:%u: ", file, line) : format_text("%s: ", file);
    va_list arguments;
    va_start(arguments, format);
    write_line(stderr, place, format, arguments);
    va_end(arguments);
    free(place);
}

static void add_terminal_line(struct buffer *out, struct span line)
{
    if (span_ends(line, "\r"))
        line.size--;
    while (span_has(line, '\t')) {
        text_add_printable(out, span_cut(&line, '\t'));
        buffer_add_char(out, '\t');
    }
    text_add_printable(out, line);
    buffer_add_char(out, '\n');
}

void show_xml(struct span text)
{
    if (!isatty(STDOUT_FILENO)) {
        fwrite(text.data, 1, text.size, stdout);
        return;
    }
    struct buffer shown = {0};
    while (text.size)
        add_terminal_line(&shown, span_cut(&text, '\n'));
    fputs(buffer_text(&shown), stdout);
    buffer_free(&shown);
}
