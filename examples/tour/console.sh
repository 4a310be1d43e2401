#!/bin/bash
# Part of examples/demo: the console, first as a script uses it and then on the screen.

tour_console() {
    step "The console also serves scripts. It knows who is subscribed, and how each regroup ended."
    local pick="grep -oE '\"(identity|outcome)\":\"[^\"]*\"'"
    succeeds admin "gmstui --socket north/$CONTROL_SOCKET --once | $pick"
    printed '"identity":"sip:engine-7@north.example"'
    printed '"outcome":"failed"'
    printed '"outcome":"torn down"'
}

suggest_keys() {
    heading "Next is the console, where simulated clients hold an hour's exercise. Try:"
    cat <<EOF
  1 to 6    the screens; Enter opens a row, Esc goes back, / filters, s sorts
  4, Enter  a regroup's ladder; f keeps only the failed ones, with their cause
  2, Space  mark two groups, then r regroups them and t tears that down
  g         go over to South and back; ? lists every key; q quits and cleans up
EOF
}

# In the background, because bash would keep a signal waiting until a foreground command ends.
open_console() {
    gmstui --socket "north/$CONTROL_SOCKET" --socket "south/$CONTROL_SOCKET" <&0 &
    wait $! || fail "the console ended with status $?"
}
