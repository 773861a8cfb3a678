defaults:
  - data: survey
  - datamodule: survey
  - trainer: default
  - logger: null
  - callbacks: default
  - run: default
  - transform: s
  - _self_
  - attribute: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

task: predict
checkpoint: null  # a model.ckpt from training
module: {}  # changes to its module, such as +module.tracker.match_weight=2
search_ms: null  # how far from the interpolated picks to look for a horizon; by default as in training
export: []  # further formats for horizons: charisma, opendtect
output_format: null  # of volumes: segy, npy or zarr; by default segy for SEG-Y and ZGY, zarr for Zarr, npy for arrays
dz_m: null  # the step in depth when there is a velocity; by default one that loses nothing

data:
  reference: null  # labels that the model never sees, to score against into metrics.json
  labels: null  # a volume of units on some lines, to guide a model of units; by default those that it learned from
  inlines: null  # [first, last] restricts the run; so do the next two
  crosslines: null
  time_ms: null
  window_ms: null  # [top, base] about each horizon; by default an attribute is sampled on the horizon
  velocity: null  # m/s, a time-depth table or a volume: attributes are then computed in depth
  velocity_kind: interval  # of a volume; or rms, or average
  velocity_domain: null  # of a volume: time or depth

hydra:
  help:
    template: |
      Apply a trained model, or compute an attribute.

        seisdl-predict checkpoint=run/model.ckpt data.seismic=cube.sgy output_dir=out
        seisdl-predict attribute=dip data.seismic=cube.sgy output_dir=out
        seisdl-predict attribute=spectrum transform=s attribute.frequencies_hz=[20,40] data.seismic=cube.sgy output_dir=out

      Choices, given as group=choice:

      $APP_CONFIG_GROUPS
      Add --cfg job to a command to list all of its settings, each of which can be given as key=value.
