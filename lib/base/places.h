/* Where things are when nothing says otherwise. */
#pragma once

/* $XDG_STATE_HOME/gmsd, or NULL for an account without a home. The caller frees it. */
char *place_of_state(void);
