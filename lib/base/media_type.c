#include "base/media_type.h"

bool media_type_is(struct span value, const char *type)
{
    return span_is_nocase(span_trim(span_cut(&value, ';')), type);
}

/* Like span_cut at ';', but not inside quotes. */
static struct span next_field(struct span *value)
{
    bool quoted = false;
    size_t size = 0;
    for (; size < value->size && (quoted || value->data[size] != ';'); size++) {
        if (value->data[size] == '"')
            quoted = !quoted;
        else if (quoted && value->data[size] == '\\')
            size++;
    }
    struct span field = span_head(*value, size);
    *value = span_tail(*value, size + 1);
    return field;
}

bool media_type_parameter(struct span value, const char *name, struct span *parameter)
{
    next_field(&value);
    while (value.size) {
        struct span field = next_field(&value);
        if (span_is_nocase(span_trim(span_cut(&field, '=')), name)) {
            *parameter = span_unwrap(span_trim(field), '"', '"');
            return true;
        }
    }
    return false;
}
