/* Prints what the XCAP diff documents (RFC 5874) of a subscription say, a line for each change. */
#pragma once

#include "base/map.h"
#include "caller.h"

/* Start from {.caller = ...}. */
struct changes {
    const struct caller *caller;
    struct map states; /* what was last printed of each resource, since a refresh repeats it all */
};

/* Returns the number of lines printed. */
size_t changes_print(struct changes *changes, struct span diff);
void changes_forget(struct changes *changes);
