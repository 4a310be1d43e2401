#include "base/timers.h"

#include "support/dice.h"

enum {
    ALARM_COUNT = 24
};

/* A timer, and what a plain list would know of it. */
struct alarm {
    struct timer timer;
    bool set;
    int64_t due;
    size_t started;
};

static struct alarm *last_fired;

static void ring(void *context)
{
    last_fired = context;
}

static struct alarm *earliest(struct alarm *alarms)
{
    struct alarm *best = NULL;
    for (struct alarm *alarm = alarms; alarm < alarms + ALARM_COUNT; alarm++) {
        bool wins = !best || alarm->due < best->due ||
                    (alarm->due == best->due && alarm->started < best->started);
        if (alarm->set && wins)
            best = alarm;
    }
    return best;
}

static void try_to_fire(struct dice *dice, struct timers *timers, struct alarm *alarms)
{
    struct alarm *next = earliest(alarms);
    PROPERTY(dice, timers_next_due(timers) == (next ? next->due : TIMERS_NEVER), "the next time");
    struct alarm *expected = next && next->due <= timers->now ? next : NULL;
    last_fired = NULL;
    PROPERTY(dice, timers_fire_one(timers) == (expected != NULL), "whether one fires");
    PROPERTY(dice, last_fired == expected, "which one fires");
    if (expected)
        expected->set = false;
}

static void start_or_stop(struct dice *dice, struct timers *timers, struct alarm *alarm,
                          size_t step)
{
    PROPERTY(dice, timer_running(&alarm->timer) == alarm->set, "at step %zu", step);
    int64_t delay = (int64_t)dice_below(dice, 30);
    alarm->set = !dice_one_in(dice, 4);
    alarm->due = timers->now + delay;
    alarm->started = step;
    if (alarm->set)
        timer_start(timers, &alarm->timer, delay, ring, alarm);
    else
        timer_stop(&alarm->timer);
}

Test(timers, agree_with_a_list)
{
    for (struct dice dice = dice_for(30); dice_next_round(&dice);) {
        struct timers timers = {0};
        struct alarm alarms[ALARM_COUNT] = {0};
        for (size_t step = 0; step < 400; step++) {
            start_or_stop(&dice, &timers, &DICE_PICK(&dice, alarms), step);
            timers.now += (int64_t)dice_below(&dice, 2);
            try_to_fire(&dice, &timers, alarms);
        }
        timers_free(&timers);
    }
}

Test(timers, a_back_off_doubles_up_to_its_bound)
{
    EXPECT_NUMBER(backoff_next(0, 100, 300), 100);
    EXPECT_NUMBER(backoff_next(100, 100, 300), 200);
    EXPECT_NUMBER(backoff_next(200, 100, 300), 300);
}
