#include "support/dice.h"

static uint64_t setting(const char *name, uint64_t value)
{
    const char *text = getenv(name);
    REQUIRE(!text || span_to_number(span_of(text), &value), "%s must be a number", name);
    return value;
}

struct dice dice_for(uint64_t rounds)
{
    return (struct dice){
        .seed = setting("GMS_TEST_SEED", 1) - 1,
        .rounds_left = setting("GMS_TEST_ROUNDS", rounds),
    };
}

bool dice_next_round(struct dice *dice)
{
    dice->state = ++dice->seed;
    return dice->rounds_left-- > 0;
}

/* SplitMix64, which gives unrelated runs for neighbouring seeds. */
size_t dice_below(struct dice *dice, size_t bound)
{
    uint64_t bits = dice->state += 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return (size_t)((bits ^ bits >> 31) % bound);
}

bool dice_one_in(struct dice *dice, size_t count)
{
    return dice_below(dice, count) == 0;
}
