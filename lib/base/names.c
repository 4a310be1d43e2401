#include "base/names.h"

void names_add(struct names *names, struct span name)
{
    names_adopt(names, span_copy(name));
}

void names_adopt(struct names *names, char *name)
{
    names->items = must_grow(names->items, names->count, &names->capacity, sizeof(*names->items));
    names->items[names->count++] = name;
}

bool names_contain(const struct names *names, struct span name)
{
    for (size_t i = 0; i < names->count; i++) {
        if (span_is(name, names->items[i]))
            return true;
    }
    return false;
}

bool names_have(const struct names *names, const char *name)
{
    return name && names_contain(names, span_of(name));
}

bool names_equal(const struct names *a, const struct names *b)
{
    if (a->count != b->count)
        return false;
    for (size_t i = 0; i < a->count; i++) {
        if (strcmp(a->items[i], b->items[i]) != 0)
            return false;
    }
    return true;
}

static int compare(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

void names_sort(struct names *names)
{
    if (names->count)
        qsort(names->items, names->count, sizeof(*names->items), compare);
}

void names_free(struct names *names)
{
    for (size_t i = 0; i < names->count; i++)
        free(names->items[i]);
    free(names->items);
    *names = (struct names){0};
}
