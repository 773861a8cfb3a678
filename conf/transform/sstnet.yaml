checkpoint: null  # the model.ckpt from experiment=sstnet or experiment=sstnet_distill
_trained_by_: [sstnet, sstnet_distill]
