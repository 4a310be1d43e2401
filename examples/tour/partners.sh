#!/bin/bash
# Part of examples/demo: the tour of two servers that are partners.

readonly FIREGROUND=sip:fireground-1@north.example
readonly MARINE=sip:marine-rescue@south.example
readonly POLICE=sip:police-dispatch@south.example
readonly SHIP_FIRE=sip:ship-fire@north.example
readonly LIAISON=sip:liaison@north.example
readonly MARK=mcpttgi:on-network-regrouped/@temporary-MCPTT-group-ID

regroup_across() {
    step "A ship burns. North's desk regroups across both agencies, and a NOTIFY tells South's tug."
    in_background tug-6@south "gmc watch $MARINE --node $MARK"
    hears tug-6@south "absent"
    succeeds desk "gmc regroup $SHIP_FIRE $FIREGROUND $MARINE"
    printed "formed $SHIP_FIRE"
    hears tug-6@south "present $MARINE $MARK \"$SHIP_FIRE\""
}

follow_partners_group() {
    step "South takes in North's liaison, who follows and reads that group through North's GMS."
    succeeds control@south "gmc add-member $MARINE $LIAISON"
    in_background liaison "gmc watch $MARINE"
    hears liaison "present $MARINE etag $(printed_after "etag ")"
    succeeds control@south "gmc remove-member $MARINE sip:pilot-2@south.example"
    hears liaison "changed $MARINE etag $(printed_after "etag ")"
    succeeds liaison "gmc get $MARINE --node display-name"
    printed "Marine Rescue"
}

regroup_without_partner() {
    step "While South is down, a refusal names the group, the partner and the cause."
    crash_gms south
    is_refused desk "gmc regroup sip:cordon@north.example $FIREGROUND $POLICE"
    printed "$POLICE cannot be regrouped"
    printed "partner south gave no answer"
}

tear_down() {
    step "South comes back, still regrouped. The fire is out, and the desk tears the regroup down."
    restart_gms south
    hears tug-6@south "present $MARINE $MARK \"$SHIP_FIRE\""
    succeeds desk "gmc teardown $SHIP_FIRE"
    printed "tore down $SHIP_FIRE"
    hears tug-6@south "removed $MARINE"
}

tour_partners() {
    regroup_across
    follow_partners_group
    regroup_without_partner
    tear_down
}
