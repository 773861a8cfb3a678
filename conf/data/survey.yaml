seismic: null  # a SEG-Y file, or a list of partial stacks from near to far
horizons: null  # a horizon file, a folder of them, or a list
wells: null  # a table of wells; for experiment=sstnet, one LAS file or a list
inline_byte: null  # these four override the headers
crossline_byte: null
dt_ms: null
domain: null  # time or depth
gather_byte: null  # the field that tells the traces of a gather apart; by default 37
gather_bins: null  # a number of classes for that field, or their edges
tile: null  # [inlines, crosslines] read at a time in prediction; results do not depend on it
