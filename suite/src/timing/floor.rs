//! The least time that a step can take, given the memory that it must read.

use std::hint::black_box;
use std::time::{Duration, Instant};

use pulp::{Arch, Simd, WithSimd};

use super::HugePages;

/// The vectors that a step at `order` k reads on average: k/2 + 3.
pub fn vectors_read(order: usize) -> f64 {
    order as f64 / 2.0 + 3.0
}

/// The time to read k/2 + 3 vectors, at the rate at which one thread reads through k + 2 of them.
pub struct Floor {
    vectors: HugePages,
    order: usize,
    sum: fn(&[f64]) -> f64,
}

impl Floor {
    /// Allocates `order` + 2 vectors of `length` doubles and finds the fastest way to read them.
    ///
    /// One stream of addresses seldom fills a core's queue of loads, and too many streams defeat
    /// its prefetcher, so several counts are tried.
    pub fn new(length: usize, order: usize) -> Self {
        let vectors = HugePages::new(length * (order + 2));
        let candidates = [sum::<1>, sum::<2>, sum::<4>, sum::<8>, sum::<16>];
        let fastest = |&sum: &fn(&[f64]) -> f64| (0..5).map(|_| time(sum, &vectors)).min();
        let sum = candidates.into_iter().min_by_key(fastest).expect("there are candidates");
        Self { vectors, order, sum }
    }

    /// Reads all the vectors once, and returns one step's share of that time.
    pub fn step(&self) -> Duration {
        time(self.sum, &self.vectors).mul_f64(vectors_read(self.order) / (self.order + 2) as f64)
    }
}

fn time(sum: fn(&[f64]) -> f64, values: &[f64]) -> Duration {
    let start = Instant::now();
    let total = sum(black_box(values));
    let elapsed = start.elapsed();
    assert_eq!(total, values.len() as f64, "the floor must read every entry");
    elapsed
}

fn sum<const STREAMS: usize>(values: &[f64]) -> f64 {
    Arch::new().dispatch(Sum::<STREAMS>(values))
}

/// Adds up `STREAMS` equal parts of a slice side by side, with the widest SIMD at hand.
struct Sum<'a, const STREAMS: usize>(&'a [f64]);

impl<const STREAMS: usize> WithSimd for Sum<'_, STREAMS> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        // Enough independent sums to hide the latency of an addition.
        const UNROLL: usize = 4;
        let (blocks, _) = S::as_simd_f64s(self.0).0.as_chunks::<UNROLL>();
        // An odd count keeps the streams out of each other's cache sets.
        let each = ((blocks.len() / STREAMS + 1) & !1).saturating_sub(1);
        let parts: [_; STREAMS] = std::array::from_fn(|part| &blocks[part * each..][..each]);
        let mut sums = [[simd.splat_f64s(0.0); UNROLL]; 2];
        for at in 0..each {
            for (stream, part) in parts.iter().enumerate() {
                for (sum, &lanes) in sums[stream % 2].iter_mut().zip(&part[at]) {
                    *sum = simd.add_f64s(*sum, lanes);
                }
            }
        }
        let done = STREAMS * each * UNROLL * size_of::<S::f64s>() / size_of::<f64>();
        let mut total: f64 = self.0[done..].iter().sum();
        for &sum in sums.as_flattened() {
            total += simd.reduce_sum_f64s(sum);
        }
        total
    }
}
