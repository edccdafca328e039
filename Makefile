# `make run` serves on 127.0.0.1:8080; pass flags as in `make run ARGS="--listen 127.0.0.1:9000"`.
# Both it and `make test` install what is missing first.

# Where rustup puts cargo, which a shell opened before the install does not know yet.
export PATH := $(PATH):$(HOME)/.cargo/bin

# Puts the Python package's compiled half, of the profile given, beside its sources.
install-native = install "$${CARGO_TARGET_DIR:-target}"/$(1)/libregimen_python.$(if $(filter Darwin,$(shell uname)),dylib,so) \
	python/regimen/_native.abi3.so

.PHONY: run test test-python lint accuracy bench

run:
	@scripts/require.sh rust $(if $(DATABASE_URL),,postgres)
	cargo build --release --locked
	exec "$${CARGO_TARGET_DIR:-target}/release/regimen" serve $(ARGS)

# The tests on real data count as ignored unless REGIMEN_DATA names its folder.
test:
	@scripts/require.sh rust postgres pgbouncer nss_wrapper openssl browser prometheus victoria_metrics alertmanager curl jq
	cargo test --locked --workspace $(ARGS) $(if $(REGIMEN_DATA),$(if $(filter --,$(ARGS)),,--) --include-ignored)

# The Python package, in place, and the TypeScript and gRPC examples, against this checkout's server. With the examples,
# cargo settles on the features that `make test` has, and so compiles nothing twice.
test-python:
	@scripts/require.sh rust postgres nss_wrapper python typescript jq
	cargo build --locked --workspace --lib --bins --examples
	$(call install-native,debug)
	npm run --prefix examples/typescript build
	target/venv/bin/pytest python $(ARGS)

lint:
	@scripts/require.sh rust linters eslint typescript
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	target/venv/bin/ruff check .
	target/venv/bin/ruff format --check .
	target/venv/bin/mypy $$(git ls-files '*.py' ':!python' ':!tests')
	cd python && ../target/venv/bin/mypy
	npm run --prefix examples/typescript build
	target/eslint/node_modules/.bin/eslint --max-warnings 0 .

# The detectors' accuracy, with nothing else built: `make accuracy ARGS="corpus auto tcpd"`.
accuracy:
	@scripts/require.sh rust
	$(if $(REGIMEN_DATA),REGIMEN_DATA="$(abspath $(REGIMEN_DATA))") \
		cargo bench --locked -p regimen-core --profile tuning --features "$(FEATURES)" --bench accuracy -- $(ARGS)

bench:
	@scripts/require.sh rust postgres peers
	cargo build --release --locked --workspace
	$(call install-native,release)
	PYTHONPATH=python target/peers/bin/python benches/speed/main.py "$${CARGO_TARGET_DIR:-target}/release/regimen" $(ARGS)
