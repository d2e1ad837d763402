# The Python package. `make python` builds its worker in place, so that it runs
# with PYTHONPATH=python. `make wheel`, and so `make dist`, leaves a wheel in dist/.

include mk/python.mk

TEST_TARGETS += test-python

.PHONY: python wheel test-python clean-python

python:
	CGO_ENABLED=0 $(GO_BUILD) -o python/bmlp/bmlp-python ./cmd/bmlp-python

# The archive for Prolog needs no Python.
dist: $(if $(shell command -v $(PYTHON)),wheel)

# pip fetches the build's one requirement into an environment of its own.
wheel: | $(VENV)/bin/python
	GO='$(GO)' $(VENV)/bin/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .

$(VENV)/python.installed: python/requirements.txt $(VENV)/tools.installed
	@echo "Installing the packages for the Python tests into $(VENV)"
	$(call pip_install,--no-compile -r $<)
	@touch $@

# The tests of installing have no network, so what pip will ask for is fetched first.
build/wheelhouse/complete: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip download --quiet --disable-pip-version-check --dest $(@D) hatchling numpy
	@touch $@

test-install: build/wheelhouse/complete
lint-python test-manual bench-ready: $(VENV)/python.installed
test-manual bench-ready: python

test-python: python library $(VENV)/python.installed
	SWIPL='$(SWIPL)' $(VENV)/bin/python -m pytest -q -rs python

clean distclean: clean-python
clean-python:
	rm -f python/bmlp/bmlp-python
