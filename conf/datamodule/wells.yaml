# The traces along wells, with one of their logs as the target. It is for your own module: see docs/data-parts.md.
defaults:
  - reading

_target_: seisdl.datamodules.WellData
wells: ${data.wells}
curve: impedance  # or the mnemonic of a LAS curve
tie: false  # whether to correct each well's times by a well tie
gathers: false  # whether batches hold gathers, and not stacked traces
validate: true  # leave out each well in turn...
folds: 8  # ...or each of this many groups of wells
time_depth: null  # for wells that name no table of their own
elevation_m: null  # of the rig above sea level, for a time-depth table in TVDSS; by default from the LAS file
sonic: null  # the mnemonics of these three curves; by default the usual ones
density: null
shear: null
angles: null  # in degrees, of the partial stacks or of a gather's traces; by default from the headers
max_shift_ms: null  # the largest bulk shift of a tie; by default three dominant periods
max_stretch: 0.1  # the largest share by which a tie changes interval times
batch_size: 32  # wells
batches_per_epoch: 40
seed: ${seed}
