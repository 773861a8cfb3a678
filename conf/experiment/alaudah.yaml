# @package _global_
# The F3 facies benchmark of Alaudah et al. (2019), from its own files. See docs/segmentation.md.
defaults:
  - segmentation

task: alaudah

data:
  folder: data  # the unzipped benchmark, with train/ and test_once/
  seismic: ${data.folder}/train/train_seismic.npy
  labels: ${data.folder}/train/train_labels.npy
  dt_ms: 4  # nominal: the files state no step, and segmentation needs none
  test:
    - seismic: ${data.folder}/test_once/test1_seismic.npy
      labels: ${data.folder}/test_once/test1_labels.npy
    - seismic: ${data.folder}/test_once/test2_seismic.npy
      labels: ${data.folder}/test_once/test2_labels.npy

module:
  class_names: [Upper North Sea, Middle North Sea, Lower North Sea, Rijnland/Chalk, Scruff, Zechstein]
