/* Criterion, with checks that show both sides. */
#pragma once

#include <criterion/criterion.h>

#include "support/scratch.h"

static inline const char *or_null(const char *text)
{
    return text ? text : "(NULL)";
}

void expect_text_at(const char *file, int line, const char *actual, const char *expected);
void expect_part_at(const char *file, int line, const char *text, const char *part, bool wanted);
void expect_number_at(const char *file, int line, int64_t actual, int64_t expected);

/* Either side may be NULL. */
#define EXPECT_TEXT(actual, expected) expect_text_at(__FILE__, __LINE__, actual, expected)
#define EXPECT_SPAN(actual, expected) EXPECT_TEXT(text_of(actual), expected)
#define EXPECT_HOLDS(text, part) expect_part_at(__FILE__, __LINE__, text, part, true)
#define EXPECT_LACKS(text, part) expect_part_at(__FILE__, __LINE__, text, part, false)
#define EXPECT_NUMBER(actual, expected) \
    expect_number_at(__FILE__, __LINE__, (int64_t)(actual), (int64_t)(expected))

/* Ends the test unless the condition holds. Unlike cr_assert, it is known never to go on. */
#define REQUIRE(condition, ...) \
    ((condition) ? (void)0 : give_up_at(__FILE__, __LINE__, #condition, textf(__VA_ARGS__)))

_Noreturn void give_up_at(const char *file, int line, const char *condition, const char *why);
