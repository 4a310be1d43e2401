#include "wording.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "base/clock.h"
#include "base/status.h"

enum {
    DAY = 24 * HOUR,
    DIGITS_PER_GROUP = 3,
};

struct phrase say(const char *format, ...)
{
    struct phrase phrase;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(phrase.text, sizeof(phrase.text), format, arguments);
    va_end(arguments);
    return phrase;
}

struct phrase say_count(int64_t count)
{
    struct phrase digits = say("%" PRId64, count);
    struct phrase grouped = {0};
    size_t size = strlen(digits.text);
    char *out = grouped.text;
    for (size_t i = 0; i < size; i++) {
        if (i && count > 0 && (size - i) % DIGITS_PER_GROUP == 0)
            *out++ = ',';
        *out++ = digits.text[i];
    }
    return grouped;
}

struct phrase say_duration(int64_t duration)
{
    if (duration < MINUTE)
        return say("%" PRId64 "s", duration > 0 ? duration / SECOND : 0);
    if (duration < HOUR)
        return say("%" PRId64 "m%02" PRId64 "s", duration / MINUTE, duration % MINUTE / SECOND);
    if (duration < DAY)
        return say("%" PRId64 "h%02" PRId64 "m", duration / HOUR, duration % HOUR / MINUTE);
    return say("%" PRId64 "d%02" PRId64 "h", duration / DAY, duration % DAY / HOUR);
}

static struct tm local_time(int64_t wall)
{
    struct tm parts = {0};
    localtime_r(&(time_t){wall / SECOND}, &parts);
    return parts;
}

struct phrase say_clock(int64_t wall)
{
    struct tm parts = local_time(wall);
    return say("%02d:%02d:%02d", parts.tm_hour, parts.tm_min, parts.tm_sec);
}

struct phrase say_status(int64_t status)
{
    return say("%" PRId64 " %s", status, status_reason((enum status)status));
}

struct phrase say_moment(int64_t wall, int64_t now)
{
    struct phrase date = {0};
    if (!wall)
        return date;
    struct tm parts = local_time(wall);
    strftime(date.text, sizeof(date.text), "%F %T", &parts);
    if (wall > now + SECOND)
        return say("%s, in %s", date.text, say_duration(wall - now).text);
    return say("%s, %s ago", date.text, say_duration(now - wall).text);
}

const char *without_scheme(const char *id)
{
    struct span rest = span_of(id ? id : "");
    span_take(&rest, "sip:");
    return rest.data;
}

struct span short_name(const char *id)
{
    struct span rest = span_of(without_scheme(id));
    return span_cut(&rest, '@');
}

const char *text_of(const json_t *object, const char *name)
{
    const char *text = json_string_value(json_object_get(object, name));
    return text ? text : "";
}

void add_listed(struct buffer *out, struct span item)
{
    if (out->size)
        buffer_add_text(out, ", ");
    buffer_add(out, item);
}

void add_all_listed(struct buffer *out, const json_t *array)
{
    size_t i;
    const json_t *item;
    json_array_foreach(array, i, item)
        add_listed(out, span_of(without_scheme(json_string_value(item))));
}
