"""Small files of every format, written from a known signal. A writer returns the path."""

import struct
import zipfile

import h5py
import numpy as np
import openpyxl
import scipy.io
import xlwt

T1, T2, D = 0.1, 0.02, 1e-9
GAMMA = 267.52218744e6
ECHOES = np.arange(1, 61) * 1e-3
DELAYS = np.geomspace(1e-3, 1, 8)
GRADIENTS = np.linspace(0.02, 0.3, 8)
TURN = np.exp(2.2j)


def noise(shape, size=0.2, seed=0):
    return np.random.default_rng(seed).normal(0, size, shape)


TRAIN = 100 * np.exp(-ECHOES / T2) * TURN + noise(60) + 1j * noise(60, seed=1)
RECOVERY = 1 - 1.9 * np.exp(-DELAYS / T1)
MATRIX = np.outer(RECOVERY, TRAIN)


def b_values(gradients, small, big, gamma=GAMMA):
    return (gamma * gradients * small) ** 2 * (big - small / 3)


def fids(amplitudes, points=64):
    """Well off resonance: the phase turns several times within the signal's life."""
    step = np.arange(points)
    return np.outer(amplitudes, 1e5 * TURN * np.exp(-step / 40 + 2j * np.pi * 0.13 * step))


def rows_text(*columns, separator="\t", number="{:.8g}"):
    rows = zip(*columns, strict=True)
    return "".join(separator.join(map(number.format, row)) + "\n" for row in rows)


def put(folder, name, content, encoding="utf-8"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def interleaved(matrix):
    return np.ascontiguousarray(matrix, complex).view(float)


def table(folder):
    text = rows_text(ECHOES, TRAIN.real, TRAIN.imag, separator=",")
    return put(folder, "decay.csv", "time (s),real,imaginary\n" + text)


def table_2d(folder):
    head = "time (s)," + ",".join(f"{time:g}" for time in ECHOES) + "\n"
    return put(folder, "map.csv", head + rows_text(DELAYS, *(MATRIX / TURN).real.T, separator=","))


def workbook(folder, sheets=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    decay = [("Time (ms)", "Signal"), *zip(ECHOES * 1e3, (TRAIN / TURN).real, strict=True)]
    for title, rows in (sheets or {"core": decay}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def minispec(folder, name="sample.dps"):
    text = rows_text(ECHOES * 1e3, TRAIN.real, TRAIN.imag, number="{:.10f}")
    return put(folder, name, "".join(f"{n}\t{row}\r\n" for n, row in enumerate(text.splitlines())))


def geospec(folder, test=3, steps=(0.0,), signal=TRAIN, x=ECHOES * 1e3):
    values = np.ravel(signal)
    data = rows_text(np.tile(x, len(steps)), np.repeat(steps, len(x)), values.real, values.imag)
    return put(
        folder,
        "core.txt",
        f"[GITData]\r\n;* Tau=1 - ms\nTestType={test}\n\n[Parameters]\nTau=0.5\nGain=40\n"
        "[Additional Results]\nT<sub>2</sub> Log Mean=20.1\n"
        f"[Results]\nCalibration=4.3E-4\nDimensions={len(x)},{len(steps)}\n"
        f"[Sample]\nBulkVolume=12.5\nGain=30\n\n[Data]\nX\tY\tReal\tImaginary\n{data}",
    )


def prospa(values, code=501, axis=()):
    values = np.atleast_2d(values)
    dtype = {500: "<f4", 501: "<c8", 502: "<f8", 503: "<f4", 504: "<c8"}[code]
    head = b"SORPATAD1.1V" + struct.pack("<5i", code, values.shape[1], len(values), 1, 1)
    return head + np.asarray(axis, "<f4").tobytes() + values.astype(dtype).tobytes()


def acqu(folder, file="acqu.par", **values):
    lines = (f'{k} = "{v}"' if isinstance(v, str) else f"{k} = {v}" for k, v in values.items())
    return put(folder, file, "\r\n".join(lines) + '\r\nuser = "Zoë"\r\n', "latin-1")


def magritek_train(folder):
    put(folder, "data.1d", prospa(TRAIN, 504, ECHOES * 1e3))
    return acqu(folder, experiment="T2Bulk", echoTime=1000, nrEchoes=60, nrPnts=16)


def magritek_t1(folder):
    put(folder, "data.2d", prospa(fids(RECOVERY)))
    delays = {"minDelay": 1, "maxDelay": 1000, "delaySpacing": "log", "nrSteps": 8}
    return acqu(folder, experiment="T1", dwellTime=100, nrPnts=64, **delays)


def magritek_pgste(folder):
    put(folder, "data.2d", prospa(fids(np.exp(-D * b_values(GRADIENTS, 0.0041, 0.05)))))
    put(folder, "gradients.par", rows_text(GRADIENTS))
    timing = {"lDelta": 4, "gradRamp": 0.1, "bDelta": 50, "dwellTime": 100}
    return acqu(folder, experiment="PGSTE", nrSteps=8, **timing)


def magritek_2d(folder, experiment="T1IRT2", separator=",", **values):
    put(folder, f"{experiment}.dat", rows_text(*interleaved(MATRIX).T, separator=separator))
    steps = values or {"tauSteps": 8, "minTau": 1, "maxTau": 1000, "logspace": "yes"}
    return acqu(folder, experiment=experiment, echoTime=1000, nrEchoes=60, **steps)


def magritek_kea(folder, name="plug", factor=1):
    put(folder, f"{name}.dat", rows_text(ECHOES * factor, TRAIN.real, TRAIN.imag, abs(TRAIN)))
    return acqu(folder, f"{name}.par", macroName="cpmgfast", echoTime="1000d", nrEchoes=60)


def mouse(folder):
    for depth in (1000, 50, 200):
        put(folder, f"data-{depth}um.dat", rows_text(ECHOES, (TRAIN / TURN).real * depth))
    put(folder, "T2Axis.dat", rows_text(ECHOES * 1e3))
    return acqu(folder, experiment="Profile", echoTime=1000, nrEchoes=60)


def maran(folder, sequence=b"CPMG", points=1, version=0):
    application = bytearray(800)
    struct.pack_into("<if", application, 0, points, 2.0)
    struct.pack_into("<i", application, 728, 60)
    application[760 : 760 + len(sequence)] = sequence
    records = np.empty(60 * points, [("signal", "<c8"), ("time", "<f8")])
    records["signal"] = np.repeat(TRAIN, points)
    records["time"] = np.add.outer(ECHOES * 1e6, 2 * np.arange(points) - points + 1).ravel()
    title = struct.pack("<6i128s", 190955, version, 256, 40, 800, 24, b"plug 7").ljust(256, b"\0")
    return put(
        folder, "plug.RiDat", title + bytes(40) + application + bytes(24) + records.tobytes()
    )


def niumag(folder):
    put(folder, "rock.par", "Sample = 岩心\r\nTE = 1.0\r\n", "gbk")
    head = "Title = Echo Peak File\nVersion = 1.0\nNum of Echo Peaks =60\n"
    head += "Time(ms) -- Peak -- Real -- Imag\n"
    rows = rows_text(
        ECHOES * 1e3, abs(TRAIN), TRAIN.real, TRAIN.imag, separator="", number="{:16.6f}"
    )
    return put(folder, "rock.1.pea", head + rows)


def stelar_blocks(amplitudes):
    """Each block with a phase of its own, as the switched field leaves it."""
    return (fids(amplitudes, 12) * np.exp(1j * noise((len(amplitudes), 1), 0.3))).round().ravel()


def stelar_1(
    folder, rule="BGRD=\tLOG\nBINI=\t(4*T1MX)\nBEND=\t0.001", sequence="PP/S", timed=False
):
    text = "STELAR Data File\n\nZONE=\t1\nNBLK=\t0\nBS  =\t2\nDATA=\t0\n1\t2\n3\t4\n\n"
    level = RECOVERY if "IR" in sequence else 0.2 + np.exp(-DELAYS / T1)
    for zone, field in ((2, 20), (3, 0.5)):
        blocks = stelar_blocks(level[::-1])
        columns = [np.arange(blocks.size)] * timed + [blocks.real, blocks.imag]
        text += (
            f"ZONE=\t{zone}\nEXP =\t{sequence}\nT1MX=\t0.25\nBRLX=\t{field}\nBS  =\t12\n"
            f"DW  =\t0.5\nNBLK=\t8\nBACR=\tTAU\n{rule}\nDATA=\t0\n{rows_text(*columns)}\n"
        )
    return put(folder, "profile.sdf", text)


def stelar_2(folder):
    text = "STELAR Data File\n\nVERSION = 2.0.18-FFC\n\n"
    for ends, field, level in (
        ("4*T1MAX:0.004*T1MAX", 9, 1 - np.exp(-DELAYS[::-1] / T1)),
        ("0.004*T1MAX:4*T1MAX", 0.1, 0.2 + np.exp(-DELAYS / T1)),
    ):
        blocks = stelar_blocks(level)
        rows = rows_text(blocks.real, blocks.imag, abs(blocks), np.arange(96), separator="\t\t")
        text += (
            "NMRD SEQUENCE NAME: C:/IRENE/NP-S.ssf\n\nPARAMETER SUMMARY\nBS = 12.0\nT1MAX = 1.0\n"
            f"TAU = [log:{ends}:8]\nNBLK = 8\nDW = 49.6\nBR = {{9,0.1}}\n\nZONE 1.1\nBR = {field}\n"
            f"T1MAX = 250000.0\n\nDATA\nREAL\t\tIMG\t\tMOD\t\tTIME(us)\n{rows}\n"
        )
    return put(folder, "profile.sdf", text)


def jcamp_array(entries):
    return "(0..63)\n" + " ".join(str(entries.get(place, 0)) for place in range(64))


def topspin(folder, amplitudes=RECOVERY, lists=None, dtype="<i4", delay=68, rows=None, **values):
    rows = fids(amplitudes) if rows is None else rows
    rows = np.hstack([np.full((len(rows), delay), 3e4), rows])
    numbers = interleaved(rows)
    padded = np.zeros(
        (len(rows), -(-numbers.shape[1] * int(dtype[2]) // 1024) * 1024 // int(dtype[2])), dtype
    )
    padded[:, : numbers.shape[1]] = numbers
    values = {
        "TD": numbers.shape[1], "BYTORDA": int(dtype[0] == ">"), "DTYPA": 2 * (dtype[1] == "f"),
        "GRPDLY": delay, "SW_h": 10000, "SFO1": 400, "NUC1": "<1H>", "PULPROG": "<t1ir>",
        "D": jcamp_array({20: 0.05}), "P": jcamp_array({30: 2000}),
    } | values  # fmt: skip
    records = "".join(f"##${key}= {value}\n" for key, value in values.items())
    put(folder, "acqus", f"##TITLE= Parameter file\n$$ a comment\n{records}##END=\n")
    put(folder, "acqu2s", f"##$NusTD= 99\n##$TD= {len(rows)}\n##END=\n")
    mixed = "".join(f"{d * 1e6:.3f}u\n" if d < 2e-3 else f"{d * 1e3:.6f}m\n" for d in DELAYS[:-1])
    for name, text in ({"vdlist": mixed + "1\n"} if lists is None else lists).items():
        put(folder, name, text)
    return put(folder, "ser", padded.tobytes())


def topspin_fits(folder, title="Tau", steps=None, values=RECOVERY, constants=""):
    steps = steps or [f"{delay * 1e3:.5f}m" for delay in DELAYS]
    text = "SIMFIT RESULTS\n=====\n\nINTENSITY fit : I[t]=I[0]+P*exp(-t/T1)\n\n"
    for peak in (1, 2):
        text += f"8 points for Peak {peak},  Peak Point = 4.7 ppm\n\n{constants}\n"
        text += f"Point  {title}  Expt  Calc  Difference\n\n"
        for number, (step, value) in enumerate(zip(steps, values * peak, strict=True), 1):
            text += f"  {number}  {step}  {value:.6e}  0.5  0.1\n"
    return put(folder, "pdata/1/ct1t2.txt", text + "\n=====\n")


def topspin_integrals(folder):
    rows = "".join(
        f"{delay:.8g} 0 0\n0 0 2\n10 {value:.8g} 20\n30 {3 * value:.8g} 40\n"
        for delay, value in zip(DELAYS, RECOVERY, strict=True)
    )
    return put(folder, "pdata/1/t1ints.txt", f"33\n{rows}-1 0 0\n")


def tecmag(folder, rows=None, window=4, tables=None, echo="Echo_Time"):
    def string(text):
        return struct.pack("<i", len(text)) + text.encode()

    rows = np.atleast_2d(np.repeat(TRAIN / 4, 4) if rows is None else rows)
    body = bytearray(1024)
    struct.pack_into("<9i", body, 0, window, 99, 1, 1, rows.shape[1], len(rows), 1, 1, window)
    struct.pack_into("<d", body, 84, 20.0)
    struct.pack_into("<d", body, 180, -100.0)
    struct.pack_into("<d", body, 272, 4e-6)
    data = rows.astype("<c8").tobytes()
    sequence = b"PSEQ" + bytes(4) + string("de0:2") + struct.pack("<i", 1) + bytes(20)
    for name, values in (tables or {}).items():
        listed = (
            "\r\n".join(f"{1e3 * v:.6f}m" for v in values)
            if not isinstance(values, str)
            else values
        )
        sequence += string(name) + string(listed) + bytes(9)
    sequence += string(echo) + bytes(4) + string("1000u") + bytes(4) + string("120u") + bytes(16)
    sequence += string(echo) + string("300u")
    sections = (
        tag + struct.pack("<ii", 1, len(content)) + content
        for tag, content in ((b"TMAG", bytes(body)), (b"DATA", data), (b"TMG2", bytes(64)))
    )
    return put(folder, "oil.tnt", b"TNT1.008" + b"".join(sections) + sequence)


def tecmag_t1(folder):
    return tecmag(folder, fids(RECOVERY, 8), 8, {"de1:2": 5 * DELAYS, "de0:2": [*DELAYS, 2, 4]})


def helios(folder, name="core", train=TRAIN, delay=0):
    settings = np.zeros(60)
    settings[:9] = 26, 1e-3, 60, 465000, 16, 0, 50, 0, delay
    put(folder, f"{name}_ref.hrd", rows_text(*np.array([settings, noise(60), noise(60)]).T))
    return put(folder, f"{name}.hrd", rows_text(*np.array([settings, train.real, train.imag]).T))


def helios_set(folder, name="core"):
    pairs = zip(MATRIX, DELAYS * 1e3, strict=True)
    return [helios(folder, f"{name}_{delay:.1f}ms", train, delay) for train, delay in pairs][3]


def upen2dtool(folder, kernel=1, automatic_limits=0, x="echoes.dat", y="delays.dat"):
    put(folder, "SIGNAL.dat", rows_text(*(MATRIX / TURN).real.T))
    put(folder, "echoes.dat", rows_text(ECHOES * 1e3))
    put(folder, "delays.dat", rows_text(DELAYS * 1e3))
    flags = f"  FL_typeKernel         ={kernel}\n  FL_InversionTimeLimits={automatic_limits}\n"
    put(folder, "FileFlag.par", f"Flags for a sample\n{flags}END")
    return put(
        folder,
        "FileSetInput.par",
        f"% nx =1\n  filenamedata =signal.dat\n  filenameTimeX ={x}\n  filenameTimeY ={y}\n"
        "  nx =32\n  ny =40\n  T1min =1.0E0\n  T1max =1.0E3\n  T2min =1.0E-1\n  T2max =2.0E2\nEND",
    )


def topspin_4(folder):
    program = "1 ze\n2 d1\n p2 ph1\n vd\n p1 ph2\n go=2 ph31\n d11 wr #0 if #0 ivd\nexit\n"
    lists = {"lists/vd/t1delay": rows_text(DELAYS), "pulseprogram": program}
    return topspin(folder, lists=lists, VDLIST="<t1delay>")


def varian(folder, rows=None, dtype=">f4", scales=0, scans=0, **values):
    """A list is an array, in seconds if it is a delay."""
    rows = interleaved(fids(RECOVERY) if rows is None else rows).astype(dtype)
    values = {
        "seqfil": "INVREC", "array": "d2", "d2": list(DELAYS), "sw": 10000, "sfrq": 400,
        "tn": "H1", "np": rows.shape[1], "comment": "Zoë",
    } | values  # fmt: skip
    text = ""
    for name, value in values.items():
        is_text, listed = isinstance(value, str), np.atleast_1d(value)
        sort = 2 if is_text else 3 if name in ("d2", "bigtau", "pad") else 1
        words = f'"{value}"' if is_text else " ".join(f"{entry:.10g}" for entry in listed)
        text += f"{name} {sort} {1 + is_text} 1e+18 0 0 2 1 0 1 64\n{len(listed)} {words} \n0 \n"
    put(folder, "procpar", text, "latin-1")
    status, size = {">f4": 0xC9, ">i4": 0x45, ">i2": 0x41}[dtype], rows[0].nbytes
    head = struct.pack(
        ">6i2hi", len(rows), 1, rows.shape[1], rows.itemsize, size, size + 28, 0, status, 1
    )
    starts = np.broadcast(scales, scans, np.arange(len(rows)))
    blocks = (struct.pack(">h6xi16x", *start) + rows[n].tobytes() for *start, n in starts)
    return put(folder, "fid", head + b"".join(blocks))


def nanalysis(folder, rows=None, experiment="T1", delays=DELAYS, unit="SECONDS"):
    rows = fids(RECOVERY) if rows is None else rows
    text = (
        "##TITLE=oil\n##JCAMP-DX=6.0 $$ NMReady\n##DATA TYPE=NDNMRFID\n##DATA CLASS=NTUPLES\n"
        f"##.OBSERVE FREQUENCY=60.0\n##$EXPERIMENT={experiment}\n##$O1P= 5.0\n##NTUPLES= NDNMRFID\n"
        f"##SYMBOL= T1, T2, R, I\n##VAR_DIM={len(rows)}, {rows.shape[1]}, 512, 512\n"
        f"##UNITS= {unit}, SECONDS, ARBITRARY UNITS, ARBITRARY UNITS\n##FIRST= 0, 0, 1, 1\n"
        f"##LAST= 1, {(rows.shape[1] - 1) * 1e-4:.6f}, 0, 0\n##FACTOR= 1.0, 1.0, 0.01, 0.02\n"
    )
    for delay, row in zip(delays, rows, strict=True):
        for symbol, part in (("R", row.real / 0.01), ("I", row.imag / 0.02)):
            lines = part.round().reshape(-1, 4)
            text += f"##PAGE= T1={delay:.8g}\n##FIRST= 9, 9, 9, 9\n"
            text += f"##DATATABLE= (T2++({symbol}..{symbol})), PROFILE\n"
            text += rows_text(
                np.arange(len(lines)) * 4e-4, *lines.T, separator="  ", number="{:.9g}"
            )
    return put(folder, "oil.jdx", text + "##END NTUPLES= NDNMRFID\n##END=\n")


def old_workbook(folder, rows=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("core")
    decay = [("Time (ms)", "Signal"), *zip(ECHOES * 1e3, (TRAIN / TURN).real, strict=True)]
    for number, row in enumerate(rows or decay):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    book.save(folder / "book.xls")
    return folder / "book.xls"


VARIABLES = {"time_s": ECHOES, "signal": TRAIN, "scans": 16}


def mat(folder, variables=VARIABLES, compressed=False):
    scipy.io.savemat(folder / "run.mat", variables, do_compression=compressed)
    return folder / "run.mat"


def compressed_mat(folder, variables=VARIABLES):
    return mat(folder, variables, compressed=True)


def npz(folder, variables=VARIABLES):
    np.savez_compressed(folder / "run.npz", **variables)
    return folder / "run.npz"


def npy(folder, values=None):
    np.save(folder / "run.npy", np.c_[ECHOES, TRAIN.real, TRAIN.imag] if values is None else values)
    return folder / "run.npy"


def hdf5(folder, variables=VARIABLES):
    with h5py.File(folder / "run.h5", "w") as file:
        for name, values in variables.items():
            file[name] = values
    return folder / "run.h5"


def mat_73(folder, variables=VARIABLES):
    """HDF5 behind a header, with arrays transposed and complex numbers as records."""
    with h5py.File(folder / "run.mat", "w", userblock_size=512) as file:
        for name, values in variables.items():
            values = np.ascontiguousarray(np.atleast_2d(values).T)
            parts = [("real", float), ("imag", float)]
            file[name] = values.view(parts) if np.iscomplexobj(values) else values
        file["operator"] = np.arange(60, 120, dtype="u2")
        file["operator"].attrs["MATLAB_class"] = np.bytes_("char")
    with (folder / "run.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    return folder / "run.mat"


def zipped(source, target, inside=""):
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(source.rglob("*")):
            archive.write(path, inside + path.relative_to(source).as_posix())
    return target


def archive(folder):
    text = "time (s),signal\n" + rows_text(ECHOES, (TRAIN / TURN).real, separator=",")
    with zipfile.ZipFile(folder / "day.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("day/decay.csv", text)
    return folder / "day.zip"


WRITERS = (
    table, table_2d, workbook, minispec, geospec, magritek_train, magritek_t1, magritek_pgste,
    magritek_2d, magritek_kea, mouse, maran, niumag, stelar_1, stelar_2, topspin, topspin_fits,
    topspin_integrals, tecmag, tecmag_t1, helios, helios_set, upen2dtool, topspin_4, varian,
    nanalysis, old_workbook, mat, compressed_mat, mat_73, npz, npy, hdf5, archive,
)  # fmt: skip
