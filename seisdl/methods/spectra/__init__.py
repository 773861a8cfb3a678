"""Learn fast time-frequency transforms: LISTA, SSTNet, and its distillation."""
