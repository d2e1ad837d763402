# One virtual environment, and the linters for every Python file.
#
# A file that names $(VENV) in a rule starts with `include mk/python.mk`, since
# mk/ is read in alphabetical order. To give mypy the packages that your files
# import, make `lint-python` depend on a target that installs them into $(VENV).

ifndef PYTHON_MK
PYTHON_MK := included

PYTHON ?= python3
VENV := build/venv
PYTHON_FILES = $(shell find . -name '*.py' -not -path './build/*' -not -path './.*')

LINT_TARGETS += lint-python
TEST_APT_PACKAGES += python3-venv

# $(call pip_install,ARGUMENTS)
pip_install = $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check $(1)

# make follows the interpreter's symbolic link, so its date says nothing.
$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); \
	  echo "Python 3.11 or later is needed, with venv (Debian: python3-venv)." >&2; exit 1; }

$(VENV)/tools.installed: mk/requirements.txt | $(VENV)/bin/python
	$(call pip_install,-r $<)
	@touch $@

.PHONY: lint-python
lint-python: $(VENV)/tools.installed
	$(VENV)/bin/ruff check $(PYTHON_FILES)
	$(VENV)/bin/ruff format --check $(PYTHON_FILES)
	$(VENV)/bin/mypy $(foreach file,$(PYTHON_FILES),$(if $(findstring /test,$(subst /tester,,$(file))),,$(file)))

endif
