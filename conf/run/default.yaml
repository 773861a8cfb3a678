# @package _global_
output_dir: outputs/${task}/${now:%Y-%m-%d_%H-%M-%S}
overwrite: false  # replace results that are already in output_dir
seed: 0
debug: false  # show the traceback of every error
trusted: []  # classes beyond seisdl's own that a checkpoint may build

# Outside a sweep Hydra writes nothing, so a run that fails leaves nothing behind.
hydra:
  run:
    dir: .
  sweep:
    dir: ${output_dir}
  output_subdir: null
  job:
    chdir: false
    config:
      override_dirname:
        item_sep: " "
        exclude_keys: [output_dir]
