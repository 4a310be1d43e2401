/* Taking over the terminal, and giving it back as it was. */
#pragma once

#include "base/error.h"
#include "paint.h"

#define CONTROL_KEY(letter) ((letter) - 'A' + 1)

enum {
    ESCAPE_KEY = 0x1B,
    DELETE_KEY = 0x7F,
};

bool terminal_open(struct error *error);
void terminal_close(void);

int terminal_key_fd(void);
int terminal_signal_fd(void);

/* A byte, or a KEY_ code of curses. Enter is always '\n', and Backspace KEY_BACKSPACE. */
bool terminal_read_key(int *key);

/* Follows a resize. Returns false for a signal to end. */
bool terminal_take_signal(void);

/* If a signal asked for the end, dies of it, so that the parent can tell. */
void terminal_pass_signal_on(void);

/* Returns the whole window, blank. */
struct area terminal_start_frame(void);
void terminal_show_frame(void);

/* Makes the next frame repaint every cell. */
void terminal_distrust(void);
