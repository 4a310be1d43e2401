/* The keys. One table gives what they do, their hints and their help. */
#pragma once

#include "console.h"

void keys_press(struct console *console, int key);

/* Those that apply now, as many as fit. */
void keys_draw_hints(const struct console *console, struct pen pen);

void keys_write_help(struct page *page);
