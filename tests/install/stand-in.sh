#!/bin/sh
# Plays whichever tool it is linked as, by printing how it was called.
case ${0##*/} in
id) echo "$STAND_IN_UID" ;;
sudo) [ "$1" = -n ] || echo "sudo $*" ;;
*) echo "${0##*/} $*" ;;
esac
