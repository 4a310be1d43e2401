/*
 * Seeded chance for property tests:
 *
 *     for (struct dice dice = dice_for(100); dice_next_round(&dice);)
 *         PROPERTY(&dice, holds, "what was tried: %s", input);
 *
 * Each round has a seed of its own, which a failure prints. GMS_TEST_SEED sets that of the first
 * round, and GMS_TEST_ROUNDS how many there are.
 */
#pragma once

#include <inttypes.h>

#include "support/check.h"

struct dice {
    uint64_t seed; /* of this round */
    uint64_t rounds_left;
    uint64_t state;
};

struct dice dice_for(uint64_t rounds);
bool dice_next_round(struct dice *dice);

/* From 0 to `bound` - 1. */
size_t dice_below(struct dice *dice, size_t bound);
bool dice_one_in(struct dice *dice, size_t count);

#define DICE_PICK(dice, array) ((array)[dice_below(dice, COUNT_OF(array))])

#define PROPERTY(dice, condition, ...) \
    REQUIRE(condition, "with GMS_TEST_SEED=%" PRIu64 ": %s", (dice)->seed, textf(__VA_ARGS__))

#define PROPERTY_SAME(dice, actual, expected) \
    PROPERTY(dice, strcmp(actual, expected) == 0, "\n     got: %s\nexpected: %s", actual, expected)
