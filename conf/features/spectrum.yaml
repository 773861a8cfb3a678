# The waveform and its spectrum.
defaults:
  - amplitude

waveform: true
transform: ${oc.select:transform,null}
frequencies_hz: null  # by default 16, up to 2.5 times the survey's dominant frequency
learnable: false  # train the frequencies, widths and directions of the filters with the network
