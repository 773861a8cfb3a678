checkpoint: null  # the model.ckpt from experiment=lista
_trained_by_: [lista]
