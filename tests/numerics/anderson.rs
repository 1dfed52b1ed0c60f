//! Anderson's method, landmarks, and what is kept from one solve to the next.

use vextrap::{Accelerator, Method, Step};
use vextrap_suite::{septadiagonal, solve};

use crate::dense::*;

/// A pair (x, f(x)).
type Point = (Vector, Vector);

/// Σ γ_i (x_i + β (f(x_i) − x_i)) for the γ of least combined residual, and that residual's norm.
fn mix(points: &[Point], beta: f64) -> (Vector, f64) {
    let u = Matrix::from_columns(&points.iter().map(|(x, f)| f - x).collect::<Vec<_>>());
    let damped: Vec<Vector> = points.iter().map(|(x, f)| x + (f - x).scale(beta)).collect();
    let gamma = gamma(Method::Rre, &u);
    (combine(&damped, &gamma), (u * gamma).norm())
}

/// Runs the case's map, bent a little. Each call after the first is shown to `check`, with all
/// the points so far.
fn run<T: Number>(
    case: &Case,
    acc: &mut Accelerator<T>,
    calls: usize,
    mut check: impl FnMut(&Accelerator<T>, &[Point], Step, &Vector),
) {
    let (mut points, mut x) = (Vec::new(), narrow(&case.start));
    for _ in 0..calls {
        let status = acc.step(&mut x).unwrap();
        let point = widen(&x);
        if !points.is_empty() {
            check(acc, &points, status, &point);
        }
        x = narrow(&(case.f(&point) + point.map(|z| C::from(0.05 * z.re.sin()))));
        points.push((point, widen(&x)));
    }
}

#[test]
fn textbook_anderson_agrees_with_a_naive_version() {
    fn test<T: Number>() {
        for (case, beta) in Case::many::<T>().zip([1.0, 0.6, 1.0, 0.25, 0.9].into_iter().cycle()) {
            let mut acc = textbook::<T>(Method::Anderson, case.n, case.k);
            acc.configure(|o| o.damping = beta).unwrap();
            run(&case, &mut acc, case.k + 8, |acc, points, _, x| {
                let window = &points[points.len().saturating_sub(case.k + 1)..];
                let (expected, estimate) = mix(window, beta);
                case.close((beta, points.len()), x, &expected);
                if points.len() > 1 {
                    case.small((beta, points.len(), "estimate"), acc.estimate() / estimate - 1.0);
                }
            });
        }
    }
    for_each_scalar!(test);
}

#[test]
fn rre_keeps_the_starts_of_its_last_cycles_as_landmarks() {
    fn test<T: Number>() {
        for (seed, landmarks, beta) in [(1, 1, 1.0), (2, 2, 1.0), (3, 2, 0.7), (4, 3, 1.0)] {
            let case = Case::new::<T>(seed, 40, 2);
            let mut acc = textbook::<T>(Method::Rre, 40, 2);
            acc.configure(|o| (o.landmarks, o.damping) = (landmarks, beta)).unwrap();
            run(&case, &mut acc, 16, |_, points, status, x| {
                assert_eq!(status == Step::Extrapolated, points.len() % 3 == 0);
                if status == Step::Extrapolated {
                    let (earlier, cycle) = points.split_at(points.len() - 3);
                    let starts = earlier.iter().step_by(3).rev().take(landmarks);
                    let used: Vec<Point> = starts.chain(cycle).cloned().collect();
                    case.close((landmarks, points.len()), x, &mix(&used, beta).0);
                }
            });
        }
    }
    for_each_scalar!(test);
}

#[test]
fn anderson_with_landmarks_mixes_past_points_only() {
    fn test<T: Number>() {
        let case = Case::new::<T>(5, 80, 5);
        let mut acc = guarded::<T>((Method::Anderson, None), 80, 5);
        run(&case, &mut acc, 14, |acc, points, status, x| {
            if status == Step::Extrapolated {
                // Recover γ from x = Σ γ_i f(x_i), and hold the estimate to it.
                let values: Vec<Vector> = points.iter().map(|(_, f)| f.clone()).collect();
                let gamma = least_squares(&Matrix::from_columns(&values), x);
                case.close("span", &combine(&values, &gamma), x);
                case.small("sum", (gamma.sum() - 1.0).norm());
                let residuals: Vec<Vector> = points.iter().map(|(x, f)| f - x).collect();
                case.small("estimate", acc.estimate() / combine(&residuals, &gamma).norm() - 1.0);
                assert!(acc.estimate() <= acc.residual() && acc.gamma().len() <= 6);
            }
        });
        assert!(acc.counters().cycles >= 10);
    }
    for_each_scalar!(test);
}

#[test]
fn landmarks_save_evaluations_at_equal_memory() {
    // Diffusion along a rod has a dense row of slow modes, which a restart forgets.
    let mut problem = septadiagonal(150);
    problem.map = Box::new(|x, next| {
        for (i, next) in next.iter_mut().enumerate() {
            let neighbours =
                x.get(i.wrapping_sub(1)).unwrap_or(&0.0) + x.get(i + 1).unwrap_or(&0.0);
            *next = 0.2 * x[i] + 0.4 * neighbours + (i as f64).sqrt();
        }
    });
    let count = |variant, order| {
        let mut acc = guarded::<f64>(variant, 150, order);
        let run = solve(&problem, 20_000, |x| {
            acc.step(x).unwrap();
        });
        run.evaluations
    };
    let rre = [count((Method::Rre, Some(5)), 10), count((Method::Rre, None), 20)];
    let anderson = [count((Method::Anderson, None), 10), count((Method::Anderson, Some(0)), 10)];
    assert!(rre[0] < rre[1] && anderson[0] < anderson[1], "{rre:?}, {anderson:?}");
}

/// Solves the case from its start, and returns the evaluations spent.
fn evaluations(case: &Case, acc: &mut Accelerator<f64>) -> usize {
    let mut x = narrow(&case.start);
    for count in 0..1000 {
        acc.step(&mut x).unwrap();
        if acc.converged() {
            let error = (widen(&x) - case.solution()).norm() / case.solution().norm();
            assert!(error < 1e-7, "converged at an error of {error:e}; {}", case.label);
            return count;
        }
        x = narrow(&case.f(&widen(&x)));
    }
    panic!("no convergence; {}", case.label);
}

/// Moves to the next time step: another right-hand side, from the last solution.
fn advance(case: &mut Case) {
    case.start = case.solution();
    let change = case.random(case.n, 1);
    case.d += change.column(0);
}

#[test]
fn the_next_solve_is_cheaper_when_the_jacobian_stays() {
    for (variant, order) in [((Method::Anderson, None), 10), ((Method::Rre, Some(5)), 3)] {
        let [afresh, reusing] = [Accelerator::reset, Accelerator::next_solve].map(|begin| {
            let mut total = 0;
            for seed in 0..5 {
                let mut case = Case::new::<f64>(seed, 6, order);
                let mut acc = guarded::<f64>(variant, 6, order);
                for _ in 0..6 {
                    total += evaluations(&case, &mut acc);
                    advance(&mut case);
                    begin(&mut acc);
                }
            }
            total
        });
        assert!(reusing < afresh, "{variant:?}: {reusing} evaluations against {afresh}");
    }
}

#[test]
fn the_next_solve_survives_another_jacobian_and_another_scale() {
    for variant in VARIANTS {
        let mut acc = guarded::<f64>(variant, 25, 8);
        for (seed, scale) in (0..).zip([1.0, 1.0, 1e-12, 1e100, 1e-100, 1.0]) {
            let mut case = Case::new::<f64>(seed, 25, 8);
            case.d.scale_mut(scale);
            case.start.scale_mut(scale);
            let (used, new) =
                (evaluations(&case, &mut acc), evaluations(&case, &mut guarded(variant, 25, 8)));
            assert!(used <= 2 * new, "{variant:?}, solve {seed}: {used} evaluations against {new}");
            acc.next_solve();
            assert!(!acc.converged());
        }
    }
}

/// An extrapolate is written into x before the safeguard and the other ranks have had their say.
#[test]
fn a_step_that_is_refused_or_fails_late_leaves_every_bit_of_x() {
    const SIGNALLING_NAN: u64 = 0x7ff0_0000_0000_0001;
    let bits = |x: &[f64]| x.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
    for method in [Method::Auto, Method::Anderson] {
        let mut refused = 0;
        for good_sums in 0..60 {
            let mut acc = guarded::<f64>((method, None), 101, 10);
            let mut sums = 0..good_sums;
            acc.set_reduce(Some(Box::new(move |_| sums.next().is_some())));
            acc.set_weights(&[vec![1.0; 100], vec![0.0]].concat()).unwrap();
            let mut x: Vec<f64> = (0..101).map(|i| f64::from(i * 37 % 23) - 11.0).collect();
            x[100] = f64::from_bits(SIGNALLING_NAN);
            loop {
                let (before, cycles) = (bits(&x), acc.counters().cycles);
                let outcome = acc.step(&mut x);
                if matches!(outcome, Ok(Step::Untouched) | Err(_)) {
                    assert_eq!(bits(&x), before, "{method:?}, {good_sums} sums: {outcome:?}");
                }
                assert_eq!(x[100].to_bits(), SIGNALLING_NAN);
                let Ok(step) = outcome else { break };
                refused += usize::from(step == Step::Untouched && acc.counters().cycles > cycles);
                // Undamped rotations, on which many extrapolates lead backward.
                for (i, pair) in x.chunks_exact_mut(2).enumerate() {
                    let (sine, cosine) = (0.5 + 0.05 * i as f64).sin_cos();
                    let [a, b] = [pair[0], pair[1]];
                    pair.copy_from_slice(&[cosine * a - sine * b, sine * a + cosine * b]);
                }
            }
        }
        assert!(refused > 0, "{method:?}: none was refused");
    }
}
