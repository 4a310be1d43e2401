/* The audit line of each change and refusal: who, by which door, what, and why. */
#pragma once

#include "gms/gms.h"

void audit_write(void *context, const struct gms_event *event);
