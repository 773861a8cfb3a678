defaults:
  - data: survey
  - synthetic: layered
  - features: null
  - transform: null
  - model: null
  - module: null
  - datamodule: null
  - optimizer: null
  - scheduler: null
  - trainer: default
  - logger: csv
  - callbacks: default
  - run: default
  - _self_
  - experiment: horizons
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

task: ???  # the experiment's name, for output_dir and the checkpoint
init_from: null  # a checkpoint or a state dict whose weights training starts from
init_prefix: null  # the part of that file to use, such as ema or network.encoder; by default all of it is searched
freeze: []  # parts of the network that do not train, such as [encoder]
final_from_fold: false  # the final fit starts from the weights of the last blind fold, and so trains twice as long
ranked_by: null  # the key of metrics.json that ranks a sweep, after a minus sign if less is better; by default the module's

data:
  surveys: null  # in place of data.seismic and its labels: [{seismic: a.sgy, horizons: a/}, ...]

hydra:
  help:
    template: |
      Train a seisdl model. Without data.seismic, the experiment generates a survey of its own.

        seisdl-train experiment=horizons data.seismic=cube.sgy data.horizons=picks/ output_dir=run
        seisdl-train experiment=facies data.seismic=gathers.sgy data.horizons=top.txt data.wells=wells.csv output_dir=run
        seisdl-train experiment=gas data.seismic=gathers.sgy data.wells=wells.csv output_dir=run
        seisdl-train experiment=well_tie data.seismic=gathers.sgy data.wells=wells.csv output_dir=run
        seisdl-train experiment=units data.seismic=cube.sgy data.labels=labels.sgy output_dir=run
        seisdl-train experiment=faults data.seismic=cube.sgy data.faults=sticks.csv output_dir=run
        seisdl-train -m model=drsn,xgboost features=amplitude,gabor output_dir=sweep
        seisdl-train --config-dir my_conf experiment=mine data.seismic=cube.sgy output_dir=run

      Choices, given as group=choice:

      $APP_CONFIG_GROUPS
      Add --cfg job to a command to list all of its settings, each of which can be given as key=value.
