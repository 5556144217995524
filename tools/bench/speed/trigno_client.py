"""LibEMG's own Trigno client reads the emulator: a check by code that shares nothing with ours."""

import sys
from dataclasses import replace

import numpy as np

from bench.shared.rig import simulated
from bench.speed.latency import emulated
from bench.speed.peer_process import ask_peer
from myoctl_drivers.emulation.playback import Options, Playback

ROWS = 2000

if __name__ == "__main__":
    recording = simulated(1, rate=2000, electrodes=16)
    sent = replace(recording, emg=recording.emg[:ROWS])
    with emulated(Playback(Options(), sent)) as ports:  # its IMU link goes to the legacy port
        read = np.array(ask_peer("read", ports, ROWS))
    equal = int(np.sum(read == sent.emg))
    print(f"{equal} of {sent.emg.size} values arrived exactly, and in their places")
    sys.exit(equal != sent.emg.size)
