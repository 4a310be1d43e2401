/* The first screen: counts, rates, partners, and panes of regroups, subscriptions and events. */
#pragma once

#include "console.h"

void overview_draw(struct console *console, struct area area);
enum screen_id overview_next_pane(enum screen_id pane, bool backwards);
