#!/bin/bash
# Part of examples/demo: the tour of one server's groups.

readonly STORM=sip:storm-response@north.example
readonly NEWCOMER=sip:rescue-5@north.example

revision="" # the ETag of the group after its last edit

create_group() {
    step "The chief creates a group, over XCAP."
    cp "$(dirname "${BASH_SOURCE[0]}")/storm-response.xml" .
    succeeds chief "gmc put storm-response.xml"
    printed "created"
    revision=$(printed_after "etag ")
}

subscribe_to_group() {
    step "Engine 7, a member, subscribes to it, over SIP."
    in_background engine-7 "gmc watch $STORM"
    hears engine-7 "present $STORM etag $revision"
}

edit_group() {
    step "The chief adds a member, and a NOTIFY tells Engine 7."
    succeeds chief "gmc add-member $STORM $NEWCOMER --name 'Rescue 5'"
    revision=$(printed_after "etag ")
    hears engine-7 "changed $STORM etag $revision"
}

read_as_member() {
    step "This group's rules hide the member list, so Engine 7 sees only its own entry."
    succeeds engine-7 "gmc get $STORM | grep -o '<entry [^>]*>'"
    printed sip:engine-7@north.example
    withheld sip:chief@north.example
    withheld "$NEWCOMER"
}

read_as_stranger() {
    step "A stranger is refused."
    is_refused visitor "gmc get $STORM"
    printed "403"
}

make_bad_edit() {
    step "A bad edit is explained, and changes nothing."
    succeeds chief "sed -i 's/priority>3</priority>high</' storm-response.xml"
    local line
    line=$(grep --line-number ">high<" storm-response.xml | cut -d: -f1)
    is_refused chief "gmc put storm-response.xml"
    printed "storm-response.xml:$line:"
}

survive_crash() {
    step "After kill -9 everything is still there, and Engine 7 subscribes again by itself."
    crash_gms north
    restart_gms north
    hears engine-7 "present $STORM etag $revision"
    succeeds chief "gmc get $STORM | grep -o '<entry [^>]*>'"
    printed "$NEWCOMER"
    succeeds chief "gmc watch --count 1"
    local file
    for file in "$(dirname "${BASH_SOURCE[0]}")"/../groups/north/*.xml; do
        printed "present sip:$(basename "$file" .xml)@north.example"
    done
}

tour_groups() {
    create_group
    subscribe_to_group
    edit_group
    read_as_member
    read_as_stranger
    make_bad_edit
    survive_crash
}
