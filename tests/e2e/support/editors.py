"""Each way of saving $FILE, as a shell script. $NEW is what results from the edit $FROM to $TO."""
VIM = 'vim -u NONE -N -i NONE -es'
EDIT = '-c "%s/$FROM/$TO/" -c "try | write | quit | catch | cquit | endtry" "$FILE"'
GIT = 'git --git-dir="$HOME/history" --work-tree="$FOLDER" -c user.name=A -c user.email=a@localhost'

# Ctrl-\ replaces, Ctrl-S saves and Ctrl-X leaves. After a refusal, nano asks whether to save.
NANO = r"""
screen() { tmux -S "$HOME/tmux" -f /dev/null "$@"; }
shows() { until screen capture-pane -p | grep -Eq "$1"; do sleep 0.02; done; }
screen new-session -d -x 250 'nano --ignorercfiles --locking "$FILE"; echo has left; sleep 20'
trap 'screen kill-server' EXIT
shows Read
screen send-keys 'C-\' "$FROM" Enter "$TO" Enter a C-s
shows 'Wrote|Error writing'
outcome=$(screen capture-pane -p)
screen send-keys C-x n
shows 'has left'
[[ $outcome == *Wrote* ]]
"""

SAVES = {
    "vim": f'{VIM} --cmd "set backupskip=" {EDIT}',
    "vim in place": f'{VIM} --cmd "set nowritebackup" {EDIT}',
    "vim with a copied backup": f'{VIM} --cmd "set backupskip= backupcopy=yes" {EDIT}',
    "nano": NANO,
    "sed": 'sed -i "s/$FROM/$TO/" "$FILE"',
    "cp": 'cp "$NEW" "$FILE"',
    "cp -a": 'cp -a "$NEW" "$FILE"',
    "cp --backup": 'cp --backup "$NEW" "$FILE"; rm "$FILE~"',
    "cp --remove-destination": 'cp --remove-destination "$NEW" "$FILE"',
    "mv": 'mv "$NEW" "$FILE"',
    "install": 'install "$NEW" "$FILE"',
    "rsync": 'rsync -aI "$NEW" "$FILE"',
    "rsync --inplace": 'rsync -aI --inplace "$NEW" "$FILE"',
    "tee": 'tee "$FILE" <"$NEW"',
    "cat": 'cat "$NEW" >"$FILE"',
    "head and tail": '{ head -c 300 "$NEW" || :; tail -c +301 "$NEW"; } >"$FILE"',
    "printf": 'printf "%s\\n" "$(<"$NEW")" >"$FILE"',
    "git": f"""{GIT} init -q; cd "$FOLDER"; name=$(basename "$FILE")
               {GIT} update-index --add --cacheinfo 100644 "$({GIT} hash-object -w "$NEW")" "$name"
               {GIT} checkout -- "$name" """,
}

# These do not look at what close(2) returns.
DEAF_TO_REFUSALS = {"printf", "git"}


def tools_of(way):
    return ("nano", "tmux") if way == "nano" else (way.split()[0],)
