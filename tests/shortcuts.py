"""Less work in every job, for tests of how a job runs and not of how well it learns."""

SHORTCUTS = {
    "seisdl.reporting.page._png": lambda figure: "",  # the tests of each job draw the pictures
    "seisdl.methods.spectra.synthetic_data.BLIND_TRACES": 8,
    "seisdl.methods.horizons.module.FITTING_BATCHES": 4,
    "seisdl.methods.gas.module.FITTING_SAMPLES": 1000,
    "seisdl.methods.units.module.FITTING_BATCHES": 8,
    "seisdl.methods.spectra.scores.TIMING_ROUNDS": 1,
    "seisdl.ties.tie.STEPS": 5,
}


def take_shortcuts(monkeypatch):
    for name, value in SHORTCUTS.items():
        monkeypatch.setattr(name, value)
