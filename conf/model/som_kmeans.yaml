_target_: seisdl.networks.SomClassifier
neurons: null  # by default about 5 sqrt(traces)
grid: hexagonal  # or rectangular
rule: batch  # or gradient
colony: false
