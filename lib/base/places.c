#include "base/places.h"

#include "base/alloc.h"

char *place_of_state(void)
{
    /* The XDG specification has relative paths ignored. */
    const char *state_home = getenv("XDG_STATE_HOME");
    const char *home = getenv("HOME");
    if (state_home && state_home[0] == '/')
        return format_text("%s/gmsd", state_home);
    return home && home[0] ? format_text("%s/.local/state/gmsd", home) : NULL;
}
