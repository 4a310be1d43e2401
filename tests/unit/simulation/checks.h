/* What must be true once the faults have stopped and time has passed. */
#pragma once

#include "simulation/workload.h"

#define STALE_MARK "stale mark"
#define HALF_FORMED "half-formed group"

/* A line for each thing that is wrong; empty if all is well. */
const char *findings_of(const struct workload *workload);
