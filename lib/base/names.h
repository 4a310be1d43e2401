/* A short list of strings, searched from the front. Start from {0}. */
#pragma once

#include "base/span.h"

struct names {
    char **items;
    size_t count;
    size_t capacity;
};

/* Adds a copy. */
void names_add(struct names *names, struct span name);

/* Adds a string that the list will free. */
void names_adopt(struct names *names, char *name);

bool names_contain(const struct names *names, struct span name);
bool names_have(const struct names *names, const char *name);
bool names_equal(const struct names *a, const struct names *b);
void names_sort(struct names *names);
void names_free(struct names *names);
