"""The same small recording as each vendor's program writes it in text."""

import json

from support.formats import COUNTS, RATE

ROWS = list(enumerate(COUNTS.tolist()))
PLUX = 3e-3 / 2**16  # volts per count


def joined(rows, delimiter):
    return [delimiter.join(map(str, row)) for row in rows]


def openbci_1():
    """No count of the channels: the Ganglion's four are followed by three axes and a time."""
    head = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 1000.0 Hz", "%First Column = SampleIndex"]
    head.append("%Other Columns = EEG data in microvolts followed by Accel Data (in G)")
    rows = [[k % 201, *map(float, row), 0.0, 0.01, 0.42, 0.9, "12:00:53.329"] for k, row in ROWS]
    return head + joined(rows, ", ")


def openbci_4():
    head = ["%OpenBCI Raw EEG Data", "%Number of channels = 3", "%Sample Rate = 1000.0 Hz"]
    head += ["%First Column = SampleIndex", "%Last Column = Timestamp "]
    rows = [[k % 256, *row, 0.04, 0.42, 0.2, "12:00:53.329", 1557936053329 + k] for k, row in ROWS]
    return head + joined(rows, ", ")


def openbci_5(marker=lambda row: 0):
    head = ["%OpenBCI Raw EXG Data", "%Number of channels = 3", "%Sample Rate = 1000 Hz"]
    head.append("%Board = OpenBCI_GUI$BoardCytonSerial")
    head.append(
        "Sample Index, EXG Channel 0, EXG Channel 1, EXG Channel 2, Accel Channel 0, Other, "
        "Analog Channel 0, Timestamp, Marker Channel, Timestamp (Formatted)"
    )
    rows = [
        [
            float(k % 256),
            *row,
            0.04,
            192.0,
            k % 7,
            1.6e9 + k // 120 * 0.12,
            marker(k),
            "2023-01-02 12:00:53.329",
        ]
        for k, row in ROWS
    ]
    return head + joined(rows, ", ")


def opensignals_device(kind, digital, sensors, bits, position=0):
    labels = [f"A{k + 1}" for k in range(len(sensors))]
    about = {"device": kind, "position": position, "sampling rate": RATE, "comments": ""}
    about |= {"sensor": sensors, "label": labels, "resolution": bits}
    return about | {"column": ["nSeq", *digital, *labels]}


def opensignals(devices, rows):
    head = [
        "# OpenSignals Text File Format. Version 1",
        f"# {json.dumps(devices)}",
        "# EndOfHeader",
    ]
    return head + [line + "\t" for line in joined(rows, "\t")]


def plux_pair():
    """Two devices, listed out of their order."""
    second = opensignals_device("biosignalsplux", ["DI"], ["EMG"], [16], position=1)
    first = opensignals_device("biosignalsplux", ["DI"], ["EMG", "XYZ", "EMG"], [16] * 3)
    rows = [[k, 0, a, 35932 + k % 5, b, k, 0, c] for k, (a, b, c) in ROWS]
    return opensignals({"00:02": second, "00:01": first}, rows)


def bitalino():
    sensors, bits = ["EMGBITREV"] * 3 + ["ECGBIT"], [4, 1, 1, 1, 1, 10, 10, 10, 6]
    device = opensignals_device("bitalino_rev", ["I1", "I2", "O1", "O2"], sensors, bits)
    return opensignals({"00:01": device}, [[k % 16, 0, 0, 1, 1, *row, row[0]] for k, row in ROWS])


def vicon():
    """Force plates at another rate come before the EMG, and the markers after it."""
    forces = ["Devices", "100", ",,Plate - Force,", "Frame,Sub Frame,Fx,Fy", ",,N,N"]
    forces += [f"{k},0,1.5,-700.25" for k in range(700)]
    head = ["", "Devices", "1000", ",,Plate - Force,Myon EMG - Voltage,,"]
    head += ["Frame,Sub Frame,Fz,Biceps,Triceps,Deltoid", ",,N,mV,mV,mV"]
    rows = [[k // 10 + 1, k % 10, 3.5, *(n / 1000 for n in row)] for k, row in ROWS]
    markers = ["", "Trajectories", "100", ",,S:LASI,,", "Frame,Sub Frame,X,Y,Z", ",,mm,mm,mm"]
    return forces + head + joined(rows, ",") + markers + ["1,0,10.5,20.5,30.5"]


def biometrics():
    """Its channels' numbers are not their columns, and only one has EMG in its name."""
    head = ["File Name: walk.log"]
    for number, name in ((4, "Recto"), (5, "Biceps"), (7, "EMG Semitendinoso")):
        head.append(f"Channel {number}: '{name}', 2000 values, engineering units: mV, no filters.")
    head.append(
        "Channel 8: 'FX', 101 values, engineering units: deg, no filters, "
        "extrapolated from 50 to 1000 samples per second."
    )
    head += ["Digitals combined (event=16, d=8, c=4, b=2, a=1): 101 values.", ""]
    rows = [[*(n / 1000 for n in row), 59.9, 0] for _, row in ROWS] + [["", "", "", 38.6, 0]] * 20
    return head + joined(rows, "\t") + ["\t\t\t\t"]


def discover_1_4():
    head = ["Application:, Trigno Discover (1.4.2)", "Date/Time:, 1/2/2020 3:04:05 PM"]
    head += [
        "Flexor (1), , Extensor (2), Biceps (3)",
        "sensor mode: 55, , sensor mode: 40, sensor mode: 40",
    ]
    head.append("EMG 1 (1259Hz), ACC X (148Hz), EMG 1 (1259Hz), EMG 1 (1259Hz)")
    rows = [[a / 1000, -0.98 if k < 235 else "", b / 1000, c / 1000] for k, (a, b, c) in ROWS]
    return head + joined(rows, ", ")


# By name: its lines, their separator, volts per count, and the rate.
DIALECTS = {
    "openbci_1": (openbci_1, ", ", 1e-6, RATE),
    "openbci_4": (openbci_4, ", ", 1e-6, RATE),
    "openbci_5": (openbci_5, ", ", 1e-6, RATE),
    "plux_pair": (plux_pair, "\t", PLUX, RATE),
    "bitalino": (bitalino, "\t", 3.3 / 1009 / 2**10, RATE),
    "vicon": (vicon, ",", 1e-6, RATE),
    "biometrics": (biometrics, "\t", 1e-6, RATE),
    "discover_1_4": (discover_1_4, ", ", 1e-6, 17 / 0.0135),
}
