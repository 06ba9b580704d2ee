PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint fuseki blazegraph clean

demo: .venv/has-package
	$(BIN)/rudikpy audit demo -o report.html

test: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# With Java 17 and Maven, these let `make test` run Fuseki and Blazegraph too.
fuseki:
	mvn --quiet --batch-mode --file tests/fuseki/pom.xml dependency:copy-dependencies

blazegraph:
	mvn --quiet --batch-mode --file tests/blazegraph/pom.xml dependency:copy

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
