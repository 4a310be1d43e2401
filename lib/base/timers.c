#include "base/timers.h"

#include "base/alloc.h"

static bool earlier(const struct timer *a, const struct timer *b)
{
    return a->due != b->due ? a->due < b->due : a->order < b->order;
}

static void place(struct timers *timers, struct timer *timer, size_t position)
{
    timers->items[position] = timer;
    timer->position = position;
}

/* Puts `timer` into the heap, starting from the hole at `position`. */
static void settle(struct timers *timers, struct timer *timer, size_t position)
{
    while (position > 0 && earlier(timer, timers->items[(position - 1) / 2])) {
        place(timers, timers->items[(position - 1) / 2], position);
        position = (position - 1) / 2;
    }
    for (size_t child = position * 2 + 1; child < timers->count; child = position * 2 + 1) {
        if (child + 1 < timers->count && earlier(timers->items[child + 1], timers->items[child]))
            child++;
        if (!earlier(timers->items[child], timer))
            break;
        place(timers, timers->items[child], position);
        position = child;
    }
    place(timers, timer, position);
}

void timer_start(struct timers *timers, struct timer *timer, int64_t delay, timer_handler *fire,
                 void *context)
{
    timer_stop(timer);
    *timer = (struct timer){
        .heap = timers,
        .due = timers->now + delay,
        .order = timers->starts++,
        .fire = fire,
        .context = context,
    };
    timers->items =
        must_grow(timers->items, timers->count, &timers->capacity, sizeof(*timers->items));
    timers->count++;
    settle(timers, timer, timers->count - 1);
}

void timer_stop(struct timer *timer)
{
    struct timers *timers = timer->heap;
    if (!timers)
        return;
    timer->heap = NULL;
    struct timer *last = timers->items[--timers->count];
    if (last != timer)
        settle(timers, last, timer->position);
}

int64_t timers_next_due(const struct timers *timers)
{
    return timers->count ? timers->items[0]->due : TIMERS_NEVER;
}

bool timers_fire_one(struct timers *timers)
{
    if (timers_next_due(timers) > timers->now)
        return false;
    struct timer *timer = timers->items[0];
    timer_stop(timer);
    timer->fire(timer->context);
    return true;
}

void timers_free(struct timers *timers)
{
    free(timers->items);
    *timers = (struct timers){0};
}

int64_t backoff_next(int64_t delay, int64_t first, int64_t longest)
{
    int64_t next = delay ? delay * 2 : first;
    return next < longest ? next : longest;
}
