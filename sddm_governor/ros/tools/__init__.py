"""The parts of the doctor and the benchmarks that need a live graph."""
