#!/usr/bin/env bash
# Records the files in this folder by running the real benchmark harnesses on workloads/.
#
#     record.sh [hyperfine] [pytest] [go] [google] [criterion] [libtest] [asv]    (default: all)
#
# Each zip is a history of 14 runs. `parse` takes 4 ms, then 6 ms from the 11th run on (40 and 60 ms
# under hyperfine); the other benchmarks stay the same. Files are as the tools wrote them, except
# that the host name becomes `ci-1`.
#
# Needs Linux, git, zip, hyperfine (recorded with 1.20.0), go (1.26.3), cargo (1.95.0), g++ with
# Google Benchmark (1.7.1), and Python (3.11) with venv. Fetches Criterion from crates.io, and
# pytest-benchmark and asv from PyPI. If GOOGLE_BENCHMARK_NEW names the prefix of a Google Benchmark
# of 1.8 or later (1.9.5), google_benchmark_new.json is recorded too. Works in /tmp/bench.
set -euo pipefail

out=$(cd "$(dirname "$0")" && pwd)
scratch=/tmp/bench
export PARSE_MS=4 TZ=UTC PYTHONDONTWRITEBYTECODE=1
export GIT_{AUTHOR,COMMITTER}_NAME=Regimen GIT_{AUTHOR,COMMITTER}_EMAIL=regimen@example.invalid

# start NAME [WORKLOAD]: enters a new git repository that holds a copy of the workload.
start() {
    rm -rf "${scratch:?}/$1"
    mkdir -p "$scratch/$1/runs"
    cd "$scratch/$1"
    if [ $# -gt 1 ]; then cp -r "$out/workloads/$2/." .; fi
    git init -q -b main
}

# each_run FUNCTION: makes 14 commits a day apart, and calls FUNCTION run-NN on each.
each_run() {
    for n in {01..14}; do
        local date=2025-01-${n}T12:00:00Z
        GIT_AUTHOR_DATE=$date GIT_COMMITTER_DATE=$date git commit -q --allow-empty -m "Change $n"
        PARSE_MS=$((10#$n > 10 ? 6 : 4)) "$1" "run-$n"
    done
}

rename_host() { sed -i "s/\"$(hostname)\"/\"ci-1\"/" "$@"; }

keep() { rename_host "$@" && cp "$@" "$out"; }

# pack NAME FOLDER: stores the folder as NAME.zip.
pack() {
    local files
    mapfile -t files < <(find "$2" -type f | sort)
    rename_host "${files[@]}"
    rm -f "$out/$1.zip"
    zip -q -9 -X "$out/$1.zip" "${files[@]}"
}

python_tools() {
    [ -d $scratch/venv ] || python3 -m venv $scratch/venv
    $scratch/venv/bin/pip install -q pytest==9.2.0 pytest-benchmark==5.3.1 asv==0.6.6
    PATH=$scratch/venv/bin:$PATH
}

start_rust() {
    start rust rust
    mv Cargo.toml.in Cargo.toml
    export CARGO_TARGET_DIR=$scratch/target
    cargo bench -q -j 1 --no-run --bench "$1"
}

record_hyperfine() {
    start hyperfine
    run() {
        hyperfine -N -w 2 -r 10 --export-json "runs/$1.json" \
            -n parse "sleep 0.0${PARSE_MS}" -n render 'sleep 0.04'
    }
    each_run run
    pack hyperfine runs
    hyperfine -N -r 3 -L ms 10,20 -L tool sleep,/bin/sleep '{tool} 0.0{ms}' --export-json hyperfine_scan.json
    hyperfine -N -r 3 -P n 1 3 'sleep 0.0{n}' --export-csv hyperfine.csv
    hyperfine -r 3 -i 'sleep 0.01' 'sleep 0.01; exit 1' --export-json hyperfine_failed.json
    keep hyperfine_scan.json hyperfine_failed.json hyperfine.csv
}

record_pytest() {
    python_tools
    start pytest python
    bench() { pytest -q test_speed.py --benchmark-min-rounds 10 --benchmark-max-time 0.01 "$@"; }
    run() { bench --benchmark-autosave; }
    each_run run
    pack pytest_benchmark .benchmarks
    bench --benchmark-json pytest_benchmark_data.json
    keep pytest_benchmark_data.json
}

record_go() {
    start go go
    bench() { go test -p 1 -bench . -benchtime 5x "$@"; }
    run() { bench -benchmem -count 3 ./... >"runs/$1.txt"; }
    each_run run
    pack go runs
    bench -tags odd ./odd >go_failed.txt || true
    bench -tags odd -json -benchmem -count 2 ./... >go.jsonl || true
    keep go_failed.txt go.jsonl
}

record_google() {
    start google cpp
    g++ speed.cc -o speed -lbenchmark -lpthread
    bench() { ./speed --benchmark_min_time=0.02 --benchmark_repetitions=3 "$@"; }
    run() { bench --benchmark_filter=-odd --benchmark_format=json >"runs/$1.json"; }
    each_run run
    pack google_benchmark runs
    bench --benchmark_filter=odd --benchmark_report_aggregates_only --benchmark_format=json >google_benchmark_odd.json
    bench >google_benchmark.txt 2>&1
    # The CSV reporter aborts on a counter that the first benchmark lacks, such as render's.
    bench --benchmark_filter='parse|encode|odd_broken' --benchmark_out_format=csv --benchmark_out=google_benchmark.csv
    keep google_benchmark_odd.json google_benchmark.txt google_benchmark.csv
    if [ -n "${GOOGLE_BENCHMARK_NEW:-}" ]; then
        local new=$GOOGLE_BENCHMARK_NEW
        g++ speed.cc -o speed -DHAS_SKIP_WITH_MESSAGE -I"$new/include" -L"$new/lib" -Wl,-rpath,"$new/lib" -lbenchmark
        bench --benchmark_min_time=0.02s --benchmark_repetitions=2 --benchmark_format=json >google_benchmark_new.json
        keep google_benchmark_new.json
    fi
}

record_criterion() {
    start_rust with_criterion
    bench() {
        cargo bench --bench with_criterion -- \
            --sample-size 10 --warm-up-time 0.02 --measurement-time 0.15 --nresamples 2000 "$@"
    }
    run() {
        CRITERION_HOME=latest bench >"runs/$1.txt" 2>&1
        CRITERION_HOME=target/criterion bench --save-baseline "$1" 'parse|render|json/1'
    }
    each_run run
    pack criterion runs
    pack criterion_tree target/criterion
    CRITERION_HOME=latest bench --output-format bencher >criterion_bencher.txt
    keep criterion_bencher.txt
}

record_libtest() {
    export RUSTC_BOOTSTRAP=1
    start_rust with_libtest
    run() { cargo bench --bench with_libtest >"runs/$1.txt" 2>&1; }
    each_run run
    pack libtest runs
    cargo bench --bench with_libtest -- -Z unstable-options --format json >libtest.jsonl
    keep libtest.jsonl
}

record_asv() {
    python_tools
    start asv python
    export HOME=$PWD # asv keeps the machine's description there.
    asv machine --machine ci-1 --os Linux --arch x86_64 --cpu generic --num_cpu 2 --ram 8GB
    run() { # Status 2 says that some benchmark failed.
        asv run --python=same --machine ci-1 --set-commit-hash "$(git rev-parse HEAD)" --record-samples \
            -a rounds=1 -a repeat=5 -a number=1 -a warmup_time=0 || [ $? = 2 ]
    }
    each_run run
    pack asv results
}

[ $# -gt 0 ] || set -- hyperfine pytest go google criterion libtest asv
for tool; do ("record_$tool"); done
