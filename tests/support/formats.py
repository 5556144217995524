"""One small recording in each format, laid out by hand or by the format's own library."""

import io
import struct
import tarfile

import edfio
import numpy as np
from scipy.io import savemat

RATE = 1000
COUNTS = np.random.default_rng(0).integers(-2000, 2000, (2000, 3)).astype("<i2")
LABEL = np.repeat([0, 1, 0, 2], 500)
NAMES = np.array(["rest", "open", "close"])[LABEL]


def tar(path, members):
    with tarfile.open(path, "w", format=tarfile.USTAR_FORMAT) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


def otb_plus(path, prologue=""):
    channels = "".join(f'<Channel ID="GR" Index="{k}"/>' for k in range(3))
    xml = f"""{prologue}<Device Name="QUATTROCENTO;x" SampleFrequency="{RATE}" ad_bits="16"
        DeviceTotalChannels="4"><Channels>
        <Adapter ID="AdapterControl" Gain="1" ChannelStartIndex="0"><Channel Index="0"/></Adapter>
        <Adapter ID="AD64F" Gain="1" ChannelStartIndex="1">{channels}</Adapter>
        </Channels></Device>"""
    rows = np.column_stack([np.arange(len(COUNTS)), COUNTS]).astype("<i2")
    tar(path, {"1.xml": xml.encode(), "1.sig": rows.tobytes()})


def otb4_track(title, first, count, **more):
    fields = {"Title": title, "Device": "Muovi", "Gain": 256, "ADC_Nbits": 16, "ADC_Range": 4.8}
    fields |= {"SamplingFrequency": RATE, "SignalStreamPath": "a.sig"}
    fields |= {"NumberOfChannels": count, "AcquisitionChannel": first} | more
    return f"<TrackInfo>{''.join(f'<{k}>{v}</{k}>' for k, v in fields.items())}</TrackInfo>"


def otb4(path):
    tracks = otb4_track("Grid", 0, 3) + otb4_track("Ramp", 3, 1)
    xml = f"<ArrayOfTrackInfo>{tracks}</ArrayOfTrackInfo>"
    rows = np.column_stack([COUNTS, np.arange(len(COUNTS))]).astype("<i2")
    tar(path, {"Tracks_000.xml": xml.encode(), "a.sig": rows.tobytes()})


def otb_matlab(path):
    data, names = np.empty((1, 1), object), np.empty((4, 1), object)
    data[0, 0] = np.column_stack([COUNTS, LABEL]).astype(np.float32)
    names[:, 0] = [*(f"Vastus - IN 1 ({k})[uV]" for k in (1, 2, 3)), "AUX Force[V]"]
    savemat(path, {"Data": data, "Description": names, "SamplingFrequency": RATE})


def ninapro(path):
    columns = {"restimulus": LABEL, "stimulus": np.roll(LABEL, -100), "rerepetition": LABEL > 0}
    columns = {name: column.astype("i1")[:, None] for name, column in columns.items()}
    savemat(path, {"emg": COUNTS * 1e-6, "frequency": RATE} | columns)


def edf(path):
    bdf = path.suffix == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    scale = {"physical_range": (-32768, 32767), "digital_range": (-32768, 32767)}
    signals = [
        signal(column.astype(float), RATE, label=f"EMG {k}", physical_dimension="uV", **scale)
        for k, column in enumerate(COUNTS.T)
    ]
    signals.append(signal(np.arange(200.0), 100, label="ACC X"))
    notes = [edfio.EdfAnnotation(row / RATE, 0.5, str(NAMES[row])) for row in range(0, 2000, 500)]
    file(signals, annotations=notes).write(path)


def lab_recorder(path, kept=range(2000), shift=0, jitter=0):
    """Markers come from a machine whose clock is 100 s behind, and `shift` more than it says."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def header(key, kind, count, rate, stored, offset, desc=""):
        xml = f"""<info><name>lab {key}</name><type>{kind}</type><desc>{desc}</desc>
            <channel_count>{count}</channel_count><nominal_srate>{rate}</nominal_srate>
            <channel_format>{stored}</channel_format></info>"""
        clock = chunk(4, struct.pack("<Idd", key, 500 - offset, offset))
        return chunk(2, struct.pack("<I", key) + xml.encode()) + clock

    def samples(key, stamped):
        body = b"".join(struct.pack("<Bd", 8, time) + values for time, values in stamped)
        return chunk(3, struct.pack("<IBI", key, 4, len(stamped)) + body)

    units = f"<channels>{'<channel><unit>microvolts</unit></channel>' * 3}</channels>"
    texts = {row: NAMES[row].encode() for row in range(0, 2000, 500)}
    times = 500 + np.arange(2000) / RATE + np.random.default_rng(0).normal(0, jitter, 2000)
    cues = [(400 + shift + row / RATE, bytes([1, len(t)]) + t) for row, t in texts.items()]
    path.write_bytes(
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + header(1, "EMG", 3, RATE, "int16", 0, units)
        + header(2, "Markers", 1, 0, "string", 100)
        + samples(2, cues)
        + samples(1, [(times[k], COUNTS[k].tobytes()) for k in kept])
    )


def discover(path):
    lines = [
        "Application:, Trigno Discover (1.6.4)",
        "Date/Time:, 3/4/2024 10:00:00",
        "Collection Length (seconds):, 2",
        "Flexor (1),, Extensor (2), Biceps (3)",
        "sensor mode: 65,, sensor mode: 40, sensor mode: 40",
        "EMG 1 (mV), ACC X (G), EMG 1 (mV), EMG 1 (mV)",
        "1259.2593 Hz, 148.1481 Hz, 1259.2593 Hz, 1259.2593 Hz",
    ]
    for k, (a, b, c) in enumerate(COUNTS / 1000):
        lines.append(f"{a}, {0.98 if k < 235 else ''}, {b}, {c}")
    path.write_text("\n".join(lines) + "\n")


def table_text():
    rows = zip(COUNTS / 1000, NAMES, strict=True)
    lines = [f"{k / RATE},{a},{b},{c},{name}" for k, ((a, b, c), name) in enumerate(rows)]
    return "\n".join(["time,emg1 (mV),emg2 (mV),emg3 (mV),label", *lines]) + "\n"


def npz(path):
    np.savez(path, emg=COUNTS, fs=RATE, scale=1e-6, label=LABEL, classes=["rest", "open", "close"])


# By file name: its writer, volts per count, the rate, and each sample's class.
FILES = {
    "a.otb+": (otb_plus, 508.63e-9, RATE, None),
    "a.otb4": (otb4, 286.1e-9, RATE, None),
    "otb.mat": (otb_matlab, 1e-6, RATE, None),
    "ninapro.mat": (ninapro, 1e-6, RATE, np.array(["rest", "1", "2"])[LABEL]),
    "a.edf": (edf, 1e-6, RATE, NAMES),
    "a.bdf": (edf, 1e-6, RATE, NAMES),
    "a.xdf": (lab_recorder, 1e-6, RATE, NAMES),
    "discover.csv": (discover, 1e-6, 17 / 0.0135, None),
    "a.csv": (lambda path: path.write_text(table_text()), 1e-6, RATE, NAMES),
    "a.npz": (npz, 1e-6, RATE, NAMES),
}


def names_of(recording):
    return np.array([*recording.classes, ""])[recording.label]
