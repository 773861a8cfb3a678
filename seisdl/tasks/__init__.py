"""LightningModules, one for each job."""
