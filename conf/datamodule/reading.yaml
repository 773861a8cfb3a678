# The settings that all of seisdl's datamodules share.
seismic: ${data.seismic}
inline_byte: ${data.inline_byte}
crossline_byte: ${data.crossline_byte}
dt_ms: ${data.dt_ms}
domain: ${data.domain}
sample_format: ${data.sample_format}
gather_byte: ${data.gather_byte}
gather_bins: ${data.gather_bins}
axes: ${data.axes}
shape: ${data.shape}
dtype: ${data.dtype}
columns: ${data.columns}
line: ${data.line}
tile: ${data.tile}
num_workers: 0  # processes that prepare batches and tiles
