/* A question to the operator. While it is open it gets every key. Start from {0}. */
#pragma once

#include "base/buffer.h"
#include "paint.h"

struct console;

enum prompt_kind {
    PROMPT_NONE,
    PROMPT_FILTER, /* one line, which takes effect as it is typed */
    PROMPT_TEXT,
    PROMPT_CONFIRM,
};

typedef void prompt_handler(struct console *console, const char *answer);

struct prompt {
    enum prompt_kind kind;
    const char *title;
    char *question; /* paragraphs, separated by \n */
    struct buffer answer;
    bool is_edited;
    prompt_handler *accept;
};

/* Takes `question`. */
void prompt_open(struct prompt *prompt, enum prompt_kind kind, const char *title, char *question,
                 prompt_handler *accept);
void prompt_close(struct prompt *prompt);

void prompt_press(struct console *console, int key);

/* Applies an edited filter, once for all the keys that came together. */
void prompt_settle(struct console *console);

/* The line that is being typed. */
void prompt_draw_answer(const struct prompt *prompt, struct pen pen);

/* The box of a PROMPT_TEXT or a PROMPT_CONFIRM. */
void prompt_draw_box(const struct prompt *prompt, struct area area);

const char *prompt_hints(const struct prompt *prompt);
