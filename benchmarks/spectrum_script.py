"""Three S-transform volumes, as a competent user of segyio and SciPy would write them: the peer of `end_to_end`.

It makes one pass over the file, in blocks that are shared among the cores. FFTs are batched and in float32, and trace
headers are copied in bulk. Arguments: the SEG-Y file, the output folder, the number of cores, and frequencies in Hz.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import segyio
from scipy import fft

FILE_HEADER_BYTES, FORMAT_BYTE, IEEE = 3600, 3225, 5
TRACES_PER_BLOCK = 128  # these fit the cache


def write_share(source: Path, outputs: list[Path], frequencies_hz: list[float], traces: np.ndarray) -> None:
    with segyio.open(source, ignore_geometry=True) as file:
        file.mmap()
        samples = len(file.samples)
        hz = fft.rfftfreq(samples, segyio.dt(file) / 1e6)
        windows = [2 * np.exp(-2 * (np.pi * (hz - centre) / centre) ** 2) for centre in frequencies_hz]
        windows = [np.where(window > 1e-12, window, 0).astype(np.float32) for window in windows]  # denormals are slow

        record = np.dtype([("header", "V240"), ("samples", ">f4", samples)])
        headers = np.memmap(source, record, "r", FILE_HEADER_BYTES)["header"]
        descriptors = [os.open(output, os.O_WRONLY) for output in outputs]
        for first in traces[::TRACES_PER_BLOCK].tolist():
            stop = min(first + TRACES_PER_BLOCK, int(traces[-1]) + 1)
            spectra = fft.rfft(file.trace.raw[first:stop])
            records = np.empty(stop - first, record)
            records["header"] = headers[first:stop]
            for descriptor, window in zip(descriptors, windows, strict=True):
                records["samples"] = np.abs(fft.ifft(spectra * window, samples, overwrite_x=True))
                os.pwrite(descriptor, records, FILE_HEADER_BYTES + first * record.itemsize)
        for descriptor in descriptors:
            os.close(descriptor)


def main(source: Path, folder: Path, cores: int, frequencies_hz: list[float]) -> None:
    with segyio.open(source, ignore_geometry=True) as file:
        shares = np.array_split(np.arange(file.tracecount), cores)
    file_header = np.fromfile(source, np.uint8, FILE_HEADER_BYTES)
    file_header[FORMAT_BYTE] = IEEE

    folder.mkdir(parents=True, exist_ok=True)
    outputs = [folder / f"{hz:g}.sgy" for hz in frequencies_hz]
    for output in outputs:
        file_header.tofile(output)
    with ProcessPoolExecutor(cores) as pool:
        list(pool.map(partial(write_share, source, outputs, frequencies_hz), shares))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), [float(hz) for hz in sys.argv[4:]])
