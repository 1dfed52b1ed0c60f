//! Differences that are all noise must not be extrapolated far.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use vextrap_suite::distance;

use crate::cases::{Input, Setup, check, largest};
use crate::sys::*;

#[test]
fn noise_is_not_amplified_a_thousandfold() {
    let inputs = [
        Input::l(),
        Input::ring(30),
        Input::each("cos x", &[1.0], 0.739_085_133_215_160_7, f64::cos),
    ];
    check(&Setup::all(), &inputs, |setup, input| {
        for (seed, size) in (0..).zip([1e-6, 1e-6, 1e-6, 1e-6, 1e-6, 1e-3, 1e-9, 1e-12]) {
            let (acc, mut rng) = (setup.handle(input), ChaCha8Rng::seed_from_u64(seed));
            let trace = input.run_with(&input.start, 500, |x| {
                x.iter_mut().for_each(|x| *x += rng.random_range(-size..size));
                let status = acc.step(x);
                assert!(status >= OK, "{}", acc.message());
                status
            });
            let error = largest(trace.points[300..].iter().map(|x| distance(x, &input.limit)));
            assert!(error < 1e3 * size, "error {error:.1e} from noise of {size:e}, seed {seed}");
        }
    });
}

/// The paper's Example 1 with every operation in single precision.
fn example_1_single(n: usize) -> Input {
    let row = move |i: usize, x: &[f64]| -> f32 {
        let term = |j: usize| {
            let corner = i + j < 2 || i + j > 2 * n - 4;
            0.06 * ([6.0, 3.0, 1.0, 1.0][i.abs_diff(j)] - f32::from(corner)) * x[j] as f32
        };
        (i.saturating_sub(3)..n.min(i + 4)).map(term).sum()
    };
    let ones = vec![1.0; n];
    let d: Vec<f32> = (0..n).map(|i| 1.0 - row(i, &ones)).collect();
    let map = move |x: &[f64]| (0..n).map(|i| f64::from(row(i, x) + d[i])).collect();
    Input::new(&format!("Example 1, N = {n}"), &vec![0.0; n], &ones, map).of(FLOAT)
}

#[test]
fn the_rounding_floor_is_held_without_a_stop_test() {
    let rates: Vec<f64> = (0..40).map(|i| 0.97 * (f64::from(i) / 13.0).cos()).collect();
    let diagonal = Input::diagonal("forty rates", &rates, &[0.1; 40]);
    let inputs = [
        example_1_single(1000),
        example_1_single(100),
        diagonal.clone().of(FLOAT),
        diagonal.clone().of(FLOAT_COMPLEX),
        diagonal,
    ];
    for input in inputs {
        let floor = distance(input.plain(2000).last(), &input.limit);
        check(&Setup::all(), &[input], |setup, input| {
            let trace = setup.run(input, 2000);
            let errors = trace.points.iter().map(|x| distance(x, &input.limit) / floor);
            let settled: Vec<f64> = errors.skip_while(|&error| error > 10.0).collect();
            assert!(!settled.is_empty(), "never came near the plain iteration's error");
            let worst = largest(settled.into_iter());
            assert!(worst <= 100.0, "rose to {worst:.0} times the plain iteration's error");
        });
    }
}
