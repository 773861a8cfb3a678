_target_: xgboost.XGBClassifier
n_estimators: 60
max_depth: 5
learning_rate: 0.25
colsample_bytree: 0.5
max_bin: 64
random_state: ${seed}
