#!/bin/bash
# Part of examples/demo: runs the GMS of a site, from examples/SITE.conf and examples/groups/SITE.
# All that a site has lies in the folder SITE, below the current one.

# Above the ports of the tests, and below those that the kernel gives to clients.
readonly FIRST_PORT=31000 PORT_COUNT=1700

examples=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
declare -A gms_pid

free_port() {
    local port
    while :; do
        port=$((FIRST_PORT + RANDOM % PORT_COUNT))
        grep -qs "$(printf ':%04X ' "$port")" /proc/net/{tcp,udp}{,6} || break
    done
    echo "$port"
}

# setting SITE SECTION KEY
setting() {
    sed -n "/^\[$2\]/,/^\[/ s/^$3 = //p" "$1/gmsd.conf"
}

configure_site() {
    local site=$1 http sip
    http=$(free_port)
    until sip=$(free_port) && ((sip != http)); do :; done
    mkdir "$site"
    sed -e "s|^; state = .*|state = state|" \
        -e "s|127.0.0.1:8080|127.0.0.1:$http|" \
        -e "s|127.0.0.1:5060|127.0.0.1:$sip|" "$examples/$site.conf" >"$site/gmsd.conf"
}

# write_environment SITE PROGRAMS: the tour sources this file too, so what it shows can be typed.
write_environment() {
    local site=$1 programs=$2
    cat >"$site/env" <<EOF
export PATH=$(printf %q "$programs"):\$PATH
unset GMC_TOKEN_FILE GMC_ASSERT GMC_TREE GMC_TRANSPORT
export GMC_XCAP_ROOT=$(setting "$site" gms xcap-root)
export GMC_SIP=$(setting "$site" sip listen)
export GMC_PSI=$(setting "$site" gms psi)

become() {
    GMC_TOKEN=\$(gmsd token --config $(printf %q "$PWD/$site/gmsd.conf") "sip:\$1@$site.example") &&
        export GMC_TOKEN
}
become chief
EOF
}

enter_site() {
    # shellcheck source=/dev/null
    source "$1/env"
}

is_ready_or_gone() {
    grep -q ' ready: ' "$1/log" || ! kill -0 "${gms_pid[$1]}" 2>/dev/null
}

start_gms() {
    local site=$1
    : >"$site/log"
    gmsd --config "$site/gmsd.conf" >>"$site/log" 2>&1 &
    gms_pid[$site]=$!
    eventually is_ready_or_gone "$site" || true
    grep -q ' ready: ' "$site/log" || fail "the GMS of $site did not start" "$site/log"
}

crash_gms() {
    prompt operator "kill -9 ${gms_pid[$1]}"
    { kill -9 "${gms_pid[$1]}" && wait "${gms_pid[$1]}"; } 2>/dev/null || true
}

load_groups() {
    local file
    for file in "$examples/groups/$1"/*.xml; do
        gmc put "$file" | indent || fail "$file could not be loaded"
    done
}

# open_site SITE PROGRAMS: PROGRAMS is what to put on the PATH.
open_site() {
    local site=$1
    configure_site "$site"
    write_environment "$site" "$2"
    enter_site "$site"
    start_gms "$site"
    heading "The GMS of $site.example is up, with the groups of examples/groups/$site."
    echo "  XCAP at $(setting "$site" gms xcap-root), SIP at $(setting "$site" sip listen)"
    load_groups "$site"
}
