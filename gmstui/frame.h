/* One whole picture: the title, the tabs, what is in view, any notice, and the key hints. */
#pragma once

#include "console.h"

void frame_draw(struct console *console, struct area window);
