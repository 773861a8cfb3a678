_target_: seisdl.baselines.FuzzyCMeans
fuzziness: 2.0
