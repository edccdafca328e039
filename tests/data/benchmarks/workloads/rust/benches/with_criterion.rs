use criterion::{criterion_group, criterion_main, BenchmarkId, Criterion, Throughput};
use std::time::{Duration, Instant};

fn wait(ms: u64) {
    let start = Instant::now();
    while start.elapsed() < Duration::from_millis(ms) {}
}

fn benches(c: &mut Criterion) {
    let parse_ms = std::env::var("PARSE_MS").unwrap().parse().unwrap();
    c.bench_function("parse", |b| b.iter(|| wait(parse_ms)));
    c.bench_function("render", |b| b.iter(|| wait(4)));
    c.bench_function("a name so long that the time: goes on the next line", |b| b.iter(|| wait(1)));
    let mut group = c.benchmark_group("encode");
    for (size, throughput) in [(1, Throughput::Bytes(1 << 20)), (2, Throughput::Elements(1000))] {
        group.throughput(throughput);
        group.bench_function(BenchmarkId::new("json", size), |b| b.iter(|| wait(size)));
    }
    group.finish();
}

criterion_group!(all, benches);
criterion_main!(all);
