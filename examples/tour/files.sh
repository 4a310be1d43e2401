#!/bin/bash
# Part of examples/demo: the tour of the file view. It goes on with the group of groups.sh.

readonly VIEW=north/files
readonly CHIEFS_TREE=users/sip:chief@north.example
readonly STORM_FILE=$VIEW/$CHIEFS_TREE/storm-response.xml
readonly SED_COULD_NOT_WRITE=4 FILES_DIFFER=1

is_mounted() {
    [[ -d $VIEW/users ]]
}

# is_mounted_or_gone PID
is_mounted_or_gone() {
    is_mounted || has_ended "$1"
}

# The mount ends with gmsfs, which the demo stops like its other jobs.
mount_view() {
    step "North's groups are mounted as files. The account that runs gmsd is an admin there."
    local command="gmsfs -f --socket north/$CONTROL_SOCKET $VIEW"
    mkdir "$VIEW"
    prompt admin "$command &"
    $command >gmsfs.log 2>&1 &
    eventually is_mounted_or_gone $! || fail "gmsfs neither mounted nor gave up" gmsfs.log
}

search_files() {
    succeeds admin "grep -rl 'Storm Response' $VIEW"
    printed "$STORM_FILE"
    printed "$VIEW/global/byGroupID/$STORM/group.xml"
    withheld hazmat
}

edit_file() {
    step "An edit with sed is an edit like any other, so a NOTIFY tells Engine 7."
    succeeds admin "sed -i 's/Storm Response/Storm and Flood/' $STORM_FILE"
    hears engine-7 "changed $STORM"
    succeeds engine-7 "gmc get $STORM --node display-name"
    printed "Storm and Flood"
}

save_bad_file() {
    step "A bad save fails. The group stays as it was; the reason and the text are left beside it."
    local line
    line=$(grep --line-number "priority>3<" "$STORM_FILE" | cut -d: -f1)
    ends_with "$SED_COULD_NOT_WRITE" admin "sed -i 's/priority>3</priority>high</' $STORM_FILE"
    succeeds admin "cat $STORM_FILE.error"
    printed "storm-response.xml:$line:"
    ends_with "$FILES_DIFFER" admin "diff $STORM_FILE{,.rejected}"
    printed "priority>3<"
    printed "priority>high<"
}

tour_files() {
    mount_view
    if ! is_mounted; then
        indent <gmsfs.log
        echo "  The file view cannot be mounted here, so the tour goes on without it."
        return
    fi
    search_files
    edit_file
    save_bad_file
}

suggest_files() {
    heading "North's groups are mounted at $PWD/$VIEW. Try:"
    cat <<EOF
  cd $(printf %q "$PWD/$VIEW/$CHIEFS_TREE")
  ls -l; grep -l engine-7 *.xml
  sed -i 's/Hazmat Response/Hazmat Team/' hazmat.xml    # or any editor
  cat *.error                           # why a save was refused
EOF
}
