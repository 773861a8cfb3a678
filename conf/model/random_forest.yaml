_target_: sklearn.ensemble.RandomForestClassifier
n_estimators: 60
min_samples_leaf: 3
n_jobs: -1
random_state: ${seed}
