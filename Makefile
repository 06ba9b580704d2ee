PYTHON ?= python3
BIN := .venv/bin
# Endpoints, the server and workbooks need these.
NOT_FOR_THE_DEMO := aiohttp|jsonschema|openpyxl|prometheus

.PHONY: demo test test-slow lint fuseki blazegraph torch clean

demo: .venv/has-package
	$(BIN)/rudikpy audit demo -o report.html

# The tests start hundreds of processes, each of which would compile the package where Python keeps no bytecode.
test test-slow: .venv/has-test
	$(BIN)/python -m compileall -q rudikpy
	$(BIN)/pytest -n 2 --dist loadfile -m '$(if $(filter test,$@),not slow,slow)'

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# With Java 17 and Maven, these let the tests run Fuseki and Blazegraph too.
fuseki:
	mvn --quiet --batch-mode --file tests/fuseki/pom.xml dependency:copy-dependencies

blazegraph:
	mvn --quiet --batch-mode --file tests/blazegraph/pom.xml dependency:copy

# Some GB, which let the tests run the encoders too.
torch: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[text]"

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --no-deps --editable .
	$(BIN)/python -c 'import importlib.metadata as m; print(*m.requires("rudikpy"), sep="\n")' \
		| grep -Ev 'extra ==|^($(NOT_FOR_THE_DEMO))' > .venv/demo.txt
	$(BIN)/python -m pip install --quiet --no-compile --no-warn-conflicts --requirement .venv/demo.txt
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
