PYTHON ?= python3
ANDOR_DATA ?= ../shared/data
export ANDOR_DATA
FOLDERS := sim perception translators planners streams domains compare cli
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test kernels lint install-check fuzz benchmark clean

demo: .venv/installed
	$(BIN)/andor example table --size 2 -o build/demo/table.yaml
	$(BIN)/andor solve build/demo/table.yaml
	$(BIN)/andor solve build/demo/table.yaml --planner pyperplan
	$(BIN)/andor draw build/demo/table.yaml -o build/demo/table.svg
	$(BIN)/andor compare --family table:1,4,16 --family nested-table:1,4,16 \
		--planners native,pyperplan -o build/demo

# Tests start many Pythons, which would each compile the source where bytecode is not written.
test: kernels
	$(BIN)/python -m compileall -q and_or $(FOLDERS)
	$(BIN)/pytest -q -n auto --maxprocesses 4

# Installing compiles them too, but only this notices that they were edited.
kernels: .venv/installed-dev
	$(BIN)/python setup.py -q build_ext --inplace

lint: .venv/installed-dev build/tree/and_or
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/tree && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy

# mypy and editors do not follow `package-dir` in pyproject.toml, so they get a tree of links.
build/tree/and_or: pyproject.toml and_or
	rm -rf $@ && mkdir -p $@
	for path in and_or/* $(FOLDERS); do ln -s ../../../$$path $@; done

install-check:
	PYTHON=$(PYTHON) .ci/install-check

fuzz: .venv/installed-dev
	FUZZ_RUNS=5000 $(BIN)/pytest -q -n auto tests/test_fuzz.py

benchmark: kernels
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/hard_families.py
	$(BIN)/andor compare benchmarks/assembly.yaml --jobs 2 -o build/assembly
	$(BIN)/python benchmarks/objects.py
	$(BIN)/python benchmarks/harness.py
	$(BIN)/python benchmarks/online.py $(ANDOR_DATA)
	$(BIN)/python benchmarks/scheduling.py $(ANDOR_DATA)
	$(BIN)/python benchmarks/dispatch.py 20
	$(BIN)/python benchmarks/stream_planning.py $(ANDOR_DATA)/pddlstream
	$(BIN)/python benchmarks/stream_scenes.py 3
	$(BIN)/python benchmarks/tamp.py build/tamp 2
	$(BIN)/python benchmarks/joining.py 10
	$(BIN)/python benchmarks/templates.py $(ANDOR_DATA) 5
	$(BIN)/python benchmarks/workcell.py 20
	$(BIN)/python benchmarks/lead_times.py 1
	$(BIN)/python benchmarks/action_level.py
	$(BIN)/python benchmarks/two_arms.py 20
	$(BIN)/python benchmarks/placement.py
	$(BIN)/python benchmarks/arms.py
	$(BIN)/python benchmarks/physics.py 10
	$(BIN)/python benchmarks/clouds.py $(ANDOR_DATA)
	$(BIN)/python benchmarks/detections.py $(ANDOR_DATA)
	$(BIN)/python benchmarks/gestures.py $(ANDOR_DATA)
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/derived.py
	$(BIN)/python benchmarks/sizes.py
	$(BIN)/python benchmarks/lifted_search.py
	$(BIN)/python benchmarks/hierarchies.py $(ANDOR_DATA)/hddl
	$(BIN)/python benchmarks/native_hierarchies.py $(ANDOR_DATA)/hddl
	$(BIN)/python benchmarks/native_hierarchies.py $(ANDOR_DATA)/hddl-2023 native
	$(BIN)/python benchmarks/downward.py $(ANDOR_DATA)/satisficing/instances.tsv
	$(BIN)/python benchmarks/downward.py $(ANDOR_DATA)/satisficing/instances.tsv --optimal
	$(BIN)/python benchmarks/downward.py $(ANDOR_DATA)/classical/optimal.tsv --optimal
	$(BIN)/python benchmarks/time_numbers.py $(ANDOR_DATA)

clean:
	rm -rf .venv build *.egg-info and_or/kernels/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt setup.py $(wildcard and_or/kernels/*.p*) | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ .venv/installed
