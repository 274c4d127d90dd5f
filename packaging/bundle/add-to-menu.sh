#!/bin/sh
# Adds FMM Workbench to this user's application menu. Run it again after moving the folder.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
share=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$share/applications" "$share/icons/hicolor/scalable/apps"
cp "$here/fmm-workbench.svg" "$share/icons/hicolor/scalable/apps/"
# A desktop entry is unescaped twice: as a value, then as a command.
program=$(printf '%s' "$here/fmm-workbench" | sed 's/\\/\\\\\\\\/g; s/["`$]/\\\\&/g; s/%/%%/g')
{
    grep -v '^Exec=' "$here/fmm-workbench.desktop"
    printf 'Exec="%s" %%f\n' "$program"
} > "$share/applications/fmm-workbench.desktop"
echo "FMM Workbench is now in the application menu."
