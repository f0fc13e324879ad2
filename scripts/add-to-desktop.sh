#!/bin/sh
# Puts the Strata in this folder into the user's menu, and offers it for .img files. Run it again if the folder moves.
set -eu
folder=$(dirname "$(readlink -f "$0")")
applications=${XDG_DATA_HOME:-$HOME/.local/share}/applications

case $folder in
  *[\"\`\$\\%=]* | *[[:cntrl:]]*)
    printf '%s\n' 'Desktops misread a path with a control character or one of " ` $ \ % =. Move this folder first.' >&2
    exit 2
    ;;
esac

mkdir -p "$applications"
cat >"$applications/strata.desktop" <<ENTRY
[Desktop Entry]
Type=Application
Name=Strata
Comment=Inspect disk images
Exec="$folder/strata" %F
Icon=$folder/strata.png
Categories=Utility;
MimeType=application/x-raw-disk-image;
StartupWMClass=strata
ENTRY
if command -v update-desktop-database >/dev/null; then update-desktop-database "$applications"; fi
printf 'Wrote %s. Delete it to undo this.\n' "$applications/strata.desktop"
