/* What a piece of text means to the reader. paint.c chooses how each looks. */
#pragma once

enum tone {
    TONE_PLAIN,
    TONE_QUIET,
    TONE_STRONG,
    TONE_ACCENT,
    TONE_GOOD,
    TONE_BUSY,
    TONE_BAD,
    TONE_BAR,
    TONE_ALARM,
    TONE_COUNT,
};
