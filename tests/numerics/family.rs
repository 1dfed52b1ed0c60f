//! MMPE, the epsilon algorithms and the sliding window.

use std::f64::consts::{LN_2, PI};

use vextrap::{Accelerator, Method};

use crate::dense::*;

const EPSILON: [Method; 3] = [Method::Sea, Method::Vea, Method::Tea];

/// ε_2k from 2k + 1 iterates, by the whole table.
fn table(x: &[Vector], inverse: fn(Vector) -> Vector) -> Vector {
    let (mut before, mut column) = (vec![&x[0] * C::ZERO; x.len()], x.to_vec());
    while column.len() > 1 {
        let next = (1..column.len()).map(|i| &before[i] + inverse(&column[i] - &column[i - 1]));
        let next = next.collect();
        before = std::mem::replace(&mut column, next);
    }
    column.remove(0)
}

/// The γ with Σγ = 1 and A γ = 0.
fn annihilator(a: Matrix) -> Vector {
    let k = a.nrows();
    let right = Vector::from_fn(k + 1, |i, _| f64::from(i == k).into());
    a.insert_row(k, C::ONE).lu().solve(&right).unwrap()
}

fn definition(method: Method, x: &[Vector]) -> Vector {
    let (u, k) = (differences(x), x.len() / 2);
    match method {
        Method::Sea => table(x, |v| v.map(|z| z.inv())),
        Method::Vea => table(x, |v| v.conjugate().unscale(v.norm_squared())),
        _ => {
            let moments = Matrix::from_fn(k, k + 1, |i, j| u.column(0).dotc(&u.column(i + j)));
            combine(&x[k..], &annihilator(moments))
        }
    }
}

fn pushed<T: Number>(acc: &mut Accelerator<T>, x: &[Vector]) -> Vector {
    x.iter().for_each(|x| acc.push(&narrow(x)).unwrap());
    let mut s = narrow(&x[0]);
    acc.extrapolate(&mut s).unwrap();
    widen(&s)
}

#[test]
fn the_epsilon_algorithms_are_their_definitions() {
    fn test<T: Number>() {
        for (seed, method) in (0..12).flat_map(|seed| EPSILON.map(|method| (seed, method))) {
            let case = Case::new::<T>(seed, 9 + seed as usize, 1 + seed as usize % 3);
            let x = case.iterates::<T>(2 * case.k + 1);
            let (expected, new) =
                (definition(method, &x), || textbook::<T>(method, case.n, case.k));
            case.close(method, &cycle(&mut new(), &x), &expected);
            case.close(method, &pushed(&mut new(), &x), &expected);
        }
    }
    for_each_scalar!(test);
}

/// The test vectors are not public, but they are fixed. So the residuals U γ of many sequences
/// must all lie in one space of dimension N − k, and fill it.
#[test]
fn mmpe_makes_the_residual_orthogonal_to_k_fixed_vectors() {
    fn test<T: Number>() {
        for (n, k) in [(5, 1), (12, 4), (20, 13), (140, 12)] {
            let mut residuals = Vec::new();
            for seed in 0..3 * n as u64 {
                let mut case = Case::new::<T>(seed, 1, k);
                let member = |_| widen(&narrow::<T>(&case.random(n, 1).column(0).into()));
                let x: Vec<_> = (0..k + 2).map(member).collect();
                let mut acc = textbook::<T>(Method::Mmpe, n, k);
                let (s, gamma) = (cycle(&mut acc, &x), widen(acc.gamma()));
                case.close("s", &s, &combine(&x, &gamma));
                let residual = differences(&x) * gamma;
                case.small("estimate", acc.estimate() / residual.norm() - 1.0);
                residuals.push(residual.normalize().adjoint());
            }
            let sigma = singular(&Matrix::from_rows(&residuals)).0;
            assert!(sigma[n - k - 1] > 0.05 && sigma[n - k] < 10.0 * T::TOLERANCE, "{sigma:?}");
        }
    }
    for_each_scalar!(test);
}

#[test]
fn a_linear_map_is_solved_at_its_degree_and_above() {
    fn test<T: Number>() {
        for method in EPSILON.into_iter().chain([Method::Mmpe]) {
            for (n, k) in [(1, 1), (2, 2), (3, 3), (2, 4), (3, 9)] {
                let case = Case::new::<T>(7, n, k);
                let x = case.iterates::<T>(if method == Method::Mmpe { k + 2 } else { 2 * k + 1 });
                case.close(method, &pushed(&mut textbook::<T>(method, n, k), &x), &case.solution());
            }
        }
    }
    for_each_scalar!(test);
}

fn sum(method: Method, k: usize, terms: impl IntoIterator<Item = f64>) -> f64 {
    let (mut acc, mut partial) = (Accelerator::new(1, method, k).unwrap(), [0.0]);
    for term in terms {
        partial[0] += term;
        acc.push(&partial).unwrap();
    }
    acc.extrapolate(&mut partial).unwrap();
    partial[0]
}

fn leibniz(count: i32) -> Vec<f64> {
    (0..count).map(|i| 4.0 * (-1_f64).powi(i) / f64::from(2 * i + 1)).collect()
}

#[test]
fn slow_series_are_summed() {
    for method in EPSILON {
        for (k, count) in [(6, 13), (0, 13), (6, 30), (0, 21), (0, 100), (40, 60)] {
            let error = sum(method, k, leibniz(count)) - PI;
            assert!(error.abs() < 1e-9, "{method:?}, order {k}, {count} terms: {error:e}");
        }
        let error = sum(method, 7, (1..=15).map(|i| -(-1_f64).powi(i) / f64::from(i))) - LN_2;
        assert!(error.abs() < 1e-10, "{method:?}: {error:e}");
    }
}

#[test]
fn a_zero_term_does_not_end_a_series() {
    for (method, at) in EPSILON.into_iter().flat_map(|method| (1..=13).map(move |at| (method, at)))
    {
        let mut terms = leibniz(13);
        terms.insert(at, 0.0);
        let error = sum(method, 6, terms) - PI;
        assert!(error.abs() < 1e-9, "{method:?}, zero at {at}: {error:e}");
    }
}

#[test]
fn equal_neighbours_give_the_best_entry_so_far() {
    for method in EPSILON {
        assert_eq!(sum(method, 3, [2.5, 0.0, 0.0, 0.0]), 2.5, "{method:?}");
        assert!(
            (sum(method, 4, (0..9).map(|i| 0.5_f64.powi(i))) - 2.0).abs() < 1e-14,
            "{method:?}"
        );
        assert!((sum(method, 3, [1.0; 7]) - 7.0).abs() < 1e-13, "{method:?}");
    }
}

#[test]
fn sea_sums_each_entry_by_itself() {
    let (mut acc, mut partial) = (Accelerator::new(3, Method::Sea, 7).unwrap(), [0.0, 0.0, 5.0]);
    let mut late = leibniz(14);
    late.insert(4, 0.0);
    for (first, second) in leibniz(15).into_iter().zip(late) {
        partial = [partial[0] + first, partial[1] + 1e-20 * second, 5.0];
        acc.push(&partial).unwrap();
    }
    acc.extrapolate(&mut partial).unwrap();
    assert!((partial[0] - PI).abs() < 1e-9 && (1e20 * partial[1] - PI).abs() < 1e-9, "{partial:?}");
    assert_eq!(partial[2], 5.0);
}

#[test]
fn a_sliding_window_gives_every_extrapolate_and_survives_a_checkpoint() {
    fn test<T: Number>() {
        for method in CYCLING.into_iter().chain(EPSILON).chain([Method::Mmpe]) {
            let case = Case::new::<T>(3, 20, 2);
            let width = if EPSILON.contains(&method) { 2 * case.k + 1 } else { case.k + 2 };
            let (x, new) = (case.iterates::<T>(16), || textbook::<T>(method, case.n, case.k));
            let mut acc = new();
            acc.configure(|options| options.sliding = true).unwrap();
            for end in 1..=x.len() {
                let window = &x[end.saturating_sub(width)..end];
                let found = pushed(&mut acc, &x[end - 1..end]);
                case.close((method, end), &found, &pushed(&mut new(), window));
                if end >= width && CYCLING.contains(&method) {
                    case.close((method, end), &found, &extrapolate(method, window));
                }
                if end % 3 == 0 {
                    let mut saved = Vec::new();
                    acc.save(&mut saved).unwrap();
                    acc = new();
                    acc.load(std::io::Cursor::new(saved)).unwrap();
                }
            }
            let error = acc.step(&mut narrow(&x[0])).unwrap_err();
            assert!(error.to_string().contains("VEXTRAP_SLIDING"), "{error}");
        }
    }
    for_each_scalar!(test);
}
