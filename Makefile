# The first Python on the PATH that Hydra runs on. Choose another with `make PYTHON=...`.
SUPPORTED := import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11; do \
	$$p -c '$(SUPPORTED)' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
DEMO := outputs/demo
PYTEST := OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses=2 --dist=loadfile --no-loadscope-reorder
# `make quick` runs the tests of single parts. Of the whole jobs, it runs the released configs and checkpoints,
# which train and apply every method, and a user's own module.
QUICK := tests/configs/test_released_configs.py::test_a_released_config_gives_the_same_model_and_scores \
	tests/checkpoints tests/engine/test_volume_module.py tests/viewer/test_released_folder.py tests/test_imports.py \
	$(addprefix tests/,baselines datamodules io kernels networks reporting synthetic ties tracking transforms) \
	$(addprefix --ignore=tests/,io/test_field_files.py io/test_properties.py kernels/test_bounds.py kernels/test_cache.py)

.PHONY: demo view quick test docs bench

demo: .venv/installed
	$(BIN)/python train.py experiment=horizons output_dir=$(DEMO)/train overwrite=true
	$(BIN)/python predict.py checkpoint=$(DEMO)/train/model.ckpt data.seismic=$(DEMO)/train/survey/cube.sgy \
		output_dir=$(DEMO)/predict overwrite=true

view: .venv/installed
	test -f $(DEMO)/predict/report.html || $(MAKE) demo
	$(BIN)/seisdl-view $(DEMO)/train/survey/cube.sgy $(DEMO)/predict output_dir=$(DEMO)/view \
		"data.horizons=[$(DEMO)/train/survey/picks,$(DEMO)/view/picks]"

quick: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(PYTEST) $(QUICK)

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(PYTEST)

docs: .venv/installed
	$(BIN)/mkdocs build --strict

bench: .venv/installed
	$(BIN)/pip install --editable '.[bench]'
	$(BIN)/python -m benchmarks.speed

.venv/installed: pyproject.toml
	@test -n "$(PYTHON)" || { echo "seisdl needs Python 3.11, 3.12 or 3.13. Install one, or name it: make PYTHON=..."; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --editable '.[dev]'
	touch $@
