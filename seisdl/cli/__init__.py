"""The commands: from a Hydra config to a job. No other package knows Hydra."""
