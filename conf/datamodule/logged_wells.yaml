# The settings that the datamodules with well ties share.
defaults:
  - reading

surveys: ${data.surveys}
wells: ${data.wells}
time_depth: ${data.time_depth}
elevation_m: ${data.elevation_m}
sonic: ${data.sonic}
density: ${data.density}
shear: ${data.shear}
angles: ${data.angles}
max_shift_ms: null  # of a tie; by default three dominant periods
max_stretch: 0.1  # the largest share by which it changes interval times
validate: true  # leave out each well in turn
