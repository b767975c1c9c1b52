# What takes long to make, and is the same for every clone, is kept here.
CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/knora-rs
ROCKSDB := $(CACHE)/rocksdb-0.5.13
VENV := $(CACHE)/venv-$(firstword $(shell cksum tests/requirements.txt))
export DSP_TOOLS := $(CACHE)/dsp-tools-19.3.0.post12
export IIIF_PREZI := $(CACHE)/iiif-prezi3-3.1.1
export S3S_FS := $(CACHE)/s3s-fs-0.14.1
export MIRADOR := $(CACHE)/mirador-4.0.0

export KNORA_BIN := $(abspath $(or $(CARGO_TARGET_DIR),target))/release
export PATH := $(VENV)/bin:$(PATH)

CARGO_FLAGS := --locked --workspace

.PHONY: run build dist fuzz test e2e conformance bench lint toolchain test-tools

run: build
	$(KNORA_BIN)/knora serve --demo $(ARGS)

build: toolchain
	cargo build --release $(CARGO_FLAGS)

DIST = knora-rs-$(lastword $(shell $(KNORA_BIN)/knora --version))-$(shell uname -m)-linux

dist: build
	rm -rf dist/$(DIST) && mkdir -p dist/$(DIST)
	install --strip $(KNORA_BIN)/knora $(KNORA_BIN)/sipi dist/$(DIST)
	git ls-files README.md ARCHITECTURE.md docs deploy lua-compat | xargs cp --parents --target-directory dist/$(DIST)
	tar --create --gzip --owner=0 --group=0 --file dist/$(DIST).tar.gz --directory dist $(DIST)

fuzz:
	@scripts/install-packages build
	scripts/fuzz $(ARGS)

test: toolchain
	cargo test $(CARGO_FLAGS)
	$(MAKE) e2e

e2e: build test-tools
	@test -x $(S3S_FS)/bin/s3s-fs || CARGO_TARGET_DIR=$(S3S_FS)/build cargo install --quiet --debug --locked s3s-fs@0.14.1 --features binary --root $(S3S_FS)
	pytest tests/e2e/$(FILE) $(ARGS)

conformance: build test-tools
	@scripts/install-client $(DSP_TOOLS)
	@scripts/install-client $(IIIF_PREZI)
	@test -f $(MIRADOR)/ready || { mkdir -p $(MIRADOR) && cd $(MIRADOR) && tar xf "$$(npm pack --silent mirador@4.0.0)" && touch ready; }
	pytest tests/conformance $(ARGS)

bench: build test-tools
	@scripts/install-packages bench
	cd tests && python -m bench $(ARGS)

lint: toolchain test-tools
	cargo fmt --check
	rustfmt --check --edition 2024 fuzz/src/bin/*.rs
	cargo clippy $(CARGO_FLAGS) --all-targets -- --deny warnings
	ruff check .
	ruff format --check .
	mypy --strict sample-media
	mypy --config-file tests/bench/mypy.ini tests/bench
	cd crates/salsah/web && npm ci --no-audit --no-fund --loglevel=error && npm run --silent lint
	luacheck --quiet lua-compat tests
	shellcheck .ci/run scripts/*

toolchain:
	@scripts/install-packages build
	@scripts/build-rocksdb $(ROCKSDB)
	@scripts/configure-cargo $(ROCKSDB)

test-tools:
	@scripts/install-packages test
	@test -f $(VENV)/ready || { python3 -m venv $(VENV) && $(VENV)/bin/pip install --quiet -r tests/requirements.txt && touch $(VENV)/ready; }
