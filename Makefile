# Each target sets up what it needs in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint bench sweep pictures

demo: $(VENV)/has-drawings
	$(BIN)/bie2d solve starfish --dirichlet "x^2 - y^2" --plot solution.png
	$(BIN)/bie2d error-map starfish -n 256 -o map.png

# Two processes fill two cores, and further threads of BLAS would only spin beside them.
test: $(VENV)/has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/has-drawings
	@$(BIN)/python -m pip install -q pyfmmlib || echo "no pyfmmlib (it needs gfortran): its two ratios are left out"
	@$(BIN)/python -m pip install -q ngsolve || echo "no NGSolve: its ratio is left out"
	@for name in everyday growth solids waves harder sections near small many media scale startup arithmetic; do $(BIN)/python benchmarks/$$name.py || exit; done

sweep: $(VENV)/has-test
	@for name in sweep sweep_corners sweep_solves sweep_invariants sweep_amplifiers sweep_drawings; do $(BIN)/python benchmarks/$$name.py || exit; done

pictures: $(VENV)/has-drawings
	$(BIN)/python docs/draw_pictures.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# A stamp for each extra of pyproject.toml that is installed.
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	@touch $@
