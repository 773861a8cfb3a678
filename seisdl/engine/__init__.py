"""Train and predict, for any module and datamodule."""
