"""roledb's benchmarks and experiments. Run them with tools/bench/run."""
