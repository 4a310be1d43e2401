#include "support/check.h"

#include <inttypes.h>

void expect_text_at(const char *file, int line, const char *actual, const char *expected)
{
    bool same = actual && expected ? strcmp(actual, expected) == 0 : actual == expected;
    cr_expect(same, "%s:%d:\n     got: %s\nexpected: %s", file, line, or_null(actual),
              or_null(expected));
}

void expect_part_at(const char *file, int line, const char *text, const char *part, bool wanted)
{
    bool fits = text && (strstr(text, part) != NULL) == wanted;
    cr_expect(fits, "%s:%d: \"%s\" should%s be in: %s", file, line, part, wanted ? "" : " not",
              or_null(text));
}

void expect_number_at(const char *file, int line, int64_t actual, int64_t expected)
{
    cr_expect(actual == expected, "%s:%d: got %" PRId64 ", expected %" PRId64, file, line, actual,
              expected);
}

void give_up_at(const char *file, int line, const char *condition, const char *why)
{
    cr_assert_fail("%s:%d: %s: %s", file, line, condition, why);
    abort();
}
