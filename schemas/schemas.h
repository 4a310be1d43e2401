/* The XSD files of this folder, compiled in. The first is that of the group document. */
#pragma once

#include <stddef.h>

struct embedded_schema {
    const char *name;
    const char *text;
};

extern const struct embedded_schema embedded_schemas[];
extern const size_t embedded_schema_count;
