"""People who stop and start a limb at random, among restarts, reboots, full disks and reloads."""
