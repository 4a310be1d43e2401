#include "base/clock.h"

#include <stdio.h>
#include <time.h>

static int64_t read_clock(clockid_t id)
{
    struct timespec now;
    clock_gettime(id, &now);
    return (int64_t)now.tv_sec * SECOND + now.tv_nsec / NANOSECONDS_PER_MILLISECOND;
}

int64_t clock_monotonic(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

int64_t clock_wall(void)
{
    return read_clock(CLOCK_REALTIME);
}

void clock_format(int64_t wall, char text[CLOCK_TEXT_SIZE])
{
    time_t seconds = wall / SECOND;
    struct tm parts = {0};
    gmtime_r(&seconds, &parts);
    size_t size = strftime(text, CLOCK_TEXT_SIZE, "%Y-%m-%dT%H:%M:%S", &parts);
    snprintf(text + size, CLOCK_TEXT_SIZE - size, ".%03dZ", (int)(wall % SECOND));
}
