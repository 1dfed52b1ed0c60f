//! The time of a step of SVD-MPE beside the floor, averaged over full cycles.
//!
//! One iteration is one cycle. Throughput counts entries times steps.

use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use vextrap::{Accelerator, Method, Step};
use vextrap_suite::timing::{Floor, Rotations};

const ORDER: usize = 20;
const STEPS: u32 = ORDER as u32 + 1;

/// A user's loop, with the safeguard on.
struct Solver {
    accelerator: Accelerator<f64>,
    map: Rotations<f64>,
    x: Vec<f64>,
    cycles: usize,
}

impl Solver {
    fn new(length: usize) -> Self {
        let mut accelerator = Accelerator::new(length, Method::SvdMpe, ORDER).unwrap();
        accelerator.configure(|options| options.rtol = 0.0).unwrap();
        Self { accelerator, map: Rotations::new(length), x: vec![0.0; length], cycles: 0 }
    }

    /// The time spent in the accelerator during the next cycle.
    fn cycle(&mut self) -> Duration {
        if self.cycles.is_multiple_of(Rotations::<f64>::CYCLES) {
            self.accelerator.reset();
            self.map.start(&mut self.x);
            self.accelerator.step(&mut self.x).unwrap();
        }
        self.cycles += 1;
        let mut spent = Duration::ZERO;
        for call in 1..=STEPS {
            self.map.apply(&mut self.x);
            let start = Instant::now();
            let step = self.accelerator.step(&mut self.x).unwrap();
            spent += start.elapsed();
            let expected = if call == STEPS { Step::Extrapolated } else { Step::Untouched };
            assert_eq!(step, expected, "the cycle is not a full one");
        }
        spent
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("cycle");
    group.sampling_mode(SamplingMode::Flat);
    for length in [10_000, 1_000_000, 4_000_000] {
        group.throughput(Throughput::Elements(length as u64 * u64::from(STEPS)));
        // Made on first use, so that a filter on the command line spares the memory.
        let (mut floor, mut solver) = (None, None);
        group.bench_function(BenchmarkId::new("floor", length), |bencher| {
            let floor = floor.get_or_insert_with(|| Floor::new(length, ORDER));
            bencher
                .iter_custom(|cycles| (0..cycles * u64::from(STEPS)).map(|_| floor.step()).sum());
        });
        group.bench_function(BenchmarkId::new("svd-mpe", length), |bencher| {
            let solver = solver.get_or_insert_with(|| Solver::new(length));
            bencher.iter_custom(|cycles| (0..cycles).map(|_| solver.cycle()).sum());
        });
    }
    group.finish();
    criterion.final_summary();
}
