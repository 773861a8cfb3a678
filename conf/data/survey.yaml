seismic: null  # a volume, or a list of partial stacks from near to far
horizons: null  # a horizon file, a folder of them, or a list
wells: null  # a table of wells; for experiment=sstnet, one LAS file or a list
inline_byte: null  # these four override the headers
crossline_byte: null
dt_ms: null
domain: null  # time or depth
sample_format: null  # the SEG-Y format code, if the header has a wrong one
gather_byte: null  # the field that tells the traces of a gather apart; by default 37
gather_bins: null  # a number of classes for that field, or their edges
axes: null  # the stored order of an array's axes, such as [time,inline,crossline]
shape: null  # the length of each stored axis of a raw file
dtype: null  # the type of a raw file's samples, such as '>f4'; by default little-endian float32
columns: null  # which column of a table has a meaning, such as {time: "TWT picked"}; only if an error asks
line: null  # the name of this 2D line, in horizon files that have several
tile: null  # [inlines, crosslines] read at a time in prediction; results do not depend on it
