#include <benchmark/benchmark.h>

#include <chrono>
#include <cstdlib>

static void wait(benchmark::State& state, long ms) {
  using clock = std::chrono::steady_clock;
  for (auto _ : state) {
    auto end = clock::now() + std::chrono::milliseconds(ms);
    while (clock::now() < end) {
    }
  }
}

static void parse(benchmark::State& state) {
  wait(state, std::atol(std::getenv("PARSE_MS")));
  state.SetBytesProcessed(state.iterations() << 20);
}
BENCHMARK(parse)->Unit(benchmark::kMillisecond);

static void render(benchmark::State& state) {
  wait(state, 4);
  state.counters["pages"] = 3;
}
BENCHMARK(render);

static void encode(benchmark::State& state) {
  wait(state, state.range(0));
  state.SetItemsProcessed(state.iterations() * 1000);
  state.SetLabel("json");
}
BENCHMARK(encode)->ArgName("size")->Arg(1)->Arg(2)->UseRealTime()->Unit(benchmark::kMicrosecond);

static void odd_scan(benchmark::State& state) {
  wait(state, state.range(0));
  state.SetComplexityN(state.range(0));
  state.counters["misses"] = 0;  // Its coefficient of variation is 0/0.
}
BENCHMARK(odd_scan)->Arg(1)->Arg(2)->Arg(4)->Complexity(benchmark::oN);

static void odd_broken(benchmark::State& state) { state.SkipWithError("no input"); }
BENCHMARK(odd_broken);

#ifdef HAS_SKIP_WITH_MESSAGE
static void odd_skipped(benchmark::State& state) { state.SkipWithMessage("needs a GPU"); }
BENCHMARK(odd_skipped);
#endif

BENCHMARK_MAIN();
