"""`model.ckpt`: a Lightning checkpoint of tensors and plain values, which is enough to predict."""
