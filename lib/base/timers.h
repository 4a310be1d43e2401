/*
 * A heap of timers on a clock that its owner moves: the real one in the daemon, a fake one in
 * tests. A heap and its timers both start from {0}.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TIMERS_NEVER INT64_MAX

typedef void timer_handler(void *context);

struct timer {
    struct timers *heap; /* NULL unless running */
    size_t position;
    int64_t due;
    uint64_t order; /* timers due together fire in the order of their starts */
    timer_handler *fire;
    void *context;
};

struct timers {
    int64_t now;
    int64_t wall_offset; /* added to `now`, gives the time since 1970 */
    struct timer **items;
    size_t count;
    size_t capacity;
    uint64_t starts;
};

/* Starts or restarts a timer. A delay of 0 fires once the present event has been handled. */
void timer_start(struct timers *timers, struct timer *timer, int64_t delay, timer_handler *fire,
                 void *context);
void timer_stop(struct timer *timer);

static inline bool timer_running(const struct timer *timer)
{
    return timer->heap != NULL;
}

static inline int64_t timers_wall(const struct timers *timers)
{
    return timers->now + timers->wall_offset;
}

int64_t timers_next_due(const struct timers *timers);

/* Fires the earliest timer if it is due, and says whether it was. */
bool timers_fire_one(struct timers *timers);

void timers_free(struct timers *timers);

/* The delay that follows `delay` in a back-off that doubles from `first` up to `longest`. */
int64_t backoff_next(int64_t delay, int64_t first, int64_t longest);
