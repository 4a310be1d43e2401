/* Values of Content-Type and of other headers that have the form `value;name=parameter`. */
#pragma once

#include "base/span.h"

/* Is it `type`, in any case and with any parameters? */
bool media_type_is(struct span value, const char *type);

/* Finds a parameter by name and gives its value without quotes. */
bool media_type_parameter(struct span value, const char *name, struct span *parameter);
