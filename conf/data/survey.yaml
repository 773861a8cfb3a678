seismic: null  # a SEG-Y file
horizons: null  # a horizon file, a folder of them, or a list
wells: null  # a table of wells; for experiment=sstnet, one LAS file or a list
inline_byte: null  # these three override the headers
crossline_byte: null
dt_ms: null
tile: null  # [inlines, crosslines] read at a time in prediction; results do not depend on it
