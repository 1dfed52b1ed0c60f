//! General M and L: the paper's Lemma on M^½ U L^−½, and its two determinant representations.

use rand::Rng;
use vextrap::{Accelerator, Array, ErrorKind, Method, Step};

use crate::dense::*;
use crate::theorems::determinant_ratio;

/// The ways to give M.
#[derive(Clone, Copy, Debug)]
enum Given {
    Identity,
    Weights,
    ArrayWeights,
    BothWeights,
    Callback,
}

const GIVEN: [Given; 5] =
    [Given::Identity, Given::Weights, Given::ArrayWeights, Given::BothWeights, Given::Callback];

/// The iterate is passed as two arrays, of which the first has this length.
const SPLIT: usize = 5;

/// Gives `acc` a random M, and returns it.
fn give_m<T: Number>(acc: &mut Accelerator<T>, given: Given, case: &mut Case) -> Matrix {
    let mut weights = vec![1.0; case.n];
    if matches!(given, Given::Weights | Given::BothWeights) {
        weights.fill_with(|| case.rng.random_range(0.1..9.0));
        acc.set_weights(&weights).unwrap();
    }
    if matches!(given, Given::ArrayWeights | Given::BothWeights) {
        acc.set_array_weights(&[7.0, 0.3]).unwrap();
        (0..case.n).for_each(|i| weights[i] *= if i < SPLIT { 7.0 } else { 0.3 });
    }
    if !matches!(given, Given::Callback) {
        return diagonal(&weights);
    }
    let m = case.positive_definite(case.n);
    let copy = m.clone();
    let apply = move |v: &[T], mv: &mut [T]| {
        mv.copy_from_slice(&narrow(&(&copy * widen(v))));
        true
    };
    acc.set_inner_product(Some(Box::new(apply))).unwrap();
    m
}

fn step<T: Number>(acc: &mut Accelerator<T>, x: &Vector) -> (Step, Vector) {
    let mut x = narrow(x);
    let (first, second) = x.split_at_mut(SPLIT);
    let status = acc.step_arrays(&mut [Array::vector(first), Array::vector(second)]).unwrap();
    (status, widen(&x))
}

fn last_of_steps<T: Number>(acc: &mut Accelerator<T>, x: &[Vector]) -> Vector {
    let (status, s) = x.iter().map(|x| step(acc, x)).reduce(|_, later| later).unwrap();
    assert_eq!(status, Step::Extrapolated);
    s
}

#[test]
fn svd_mpe_obeys_the_lemma_and_both_determinant_representations() {
    fn test<T: Number>() {
        for (index, mut case) in Case::many::<T>().enumerate() {
            for given in GIVEN {
                let (k, x) = (case.k, case.iterates::<T>(case.k + 2));
                let mut acc = textbook::<T>(Method::SvdMpe, case.n, k);
                let m = give_m(&mut acc, given, &mut case);
                let mut l = Matrix::identity(k + 1, k + 1);
                if index % 5 != 0 {
                    l = case.positive_definite(k + 1);
                    acc.set_l_matrix(l.as_slice()).unwrap();
                }
                let s = last_of_steps(&mut acc, &x);

                let (u, root_m) = (differences(&x), power(&m, 0.5));
                let tilde = &root_m * &u * power(&l, -0.5);
                let (sigma, h) = singular(&tilde);
                let c = power(&l, -0.5) * h.column(k);
                case.close((given, "gamma"), &widen(acc.gamma()), &(&c / c.sum()));
                case.close(
                    (given, "sigma"),
                    &widen(&acc.singular_values().unwrap()),
                    &widen(&sigma),
                );
                case.small((given, "estimate"), acc.estimate() * c.sum().norm() / sigma[k] - 1.0);

                let first = u.adjoint() * &m * &u - l.scale(sigma[k] * sigma[k]);
                case.close((given, "first"), &s, &determinant_ratio(&x, &first.remove_row(k)));
                let left = &root_m * (tilde * h.columns(0, k)).qr().q();
                case.close((given, "second"), &s, &determinant_ratio(&x, &(left.adjoint() * &u)));
                let r = case.f(&s) - &s;
                case.small(
                    (given, "orthogonality"),
                    (left.adjoint() * &r).norm() / (root_m * r).norm(),
                );
            }
        }
    }
    for_each_scalar!(test);
}

#[test]
fn every_method_works_in_the_norm_of_m() {
    // In the variables y = M^½ x the inner product is the plain one.
    fn test<T: Number>() {
        for mut case in Case::many::<T>().take(12) {
            for (variant, given) in VARIANTS.into_iter().flat_map(|v| GIVEN.map(|g| (v, g))) {
                let mut acc = guarded::<T>(variant, case.n, case.k);
                let mut plain = guarded::<C>(variant, case.n, case.k);
                acc.configure(|o| o.safeguard = false).unwrap();
                plain.configure(|o| o.safeguard = false).unwrap();
                let root = power(&give_m(&mut acc, given, &mut case), 0.5);
                let (mut x, mut y) = (case.start.clone(), &root * &case.start);
                for call in 0..2 * case.k + 3 {
                    let (found, expected) = (step(&mut acc, &x), step(&mut plain, &y));
                    assert_eq!(found.0, expected.0, "{variant:?}, {given:?}, {}", case.label);
                    case.close((variant, given, call), &(&root * &found.1), &expected.1);
                    if call == 1 {
                        case.small((variant, given), acc.residual() / plain.residual() - 1.0);
                    }
                    x = case.f(&found.1);
                    y = &root * case.f(&root.clone().lu().solve(&expected.1).unwrap());
                }
            }
        }
    }
    for_each_scalar!(test);
}

#[test]
fn entries_of_zero_weight_are_extrapolated_but_not_measured() {
    fn test<T: Number>() {
        for case in Case::many::<T>().take(12) {
            for variant in VARIANTS {
                let (n, k) = (case.n, case.k);
                let (mut acc, mut bare) =
                    (guarded::<T>(variant, 2 * n, k), guarded::<T>(variant, n, k));
                acc.set_weights(&[vec![0.0; n], vec![1.0; n]].concat()).unwrap();
                // The ghosts copy the live entries, and are large enough to swamp any sum.
                let ghost = 2_f64.powi(60);
                let mut x = case.start.clone();
                for _ in 0..k + 2 {
                    let mut live: Vec<T> = narrow(&x);
                    let mut both = [narrow(&x.scale(ghost)), live.clone()].concat();
                    assert_eq!(acc.step(&mut both), bare.step(&mut live), "{variant:?}");
                    case.close((variant, "live"), &widen(&both[n..]), &widen(&live));
                    case.close((variant, "ghosts"), &widen(&both[..n]), &widen(&live).scale(ghost));
                    x = case.f(&widen(&live));
                }
                case.small((variant, "residual"), acc.residual() / bare.residual() - 1.0);
                assert!(acc.counters().cycles > 0);
            }
        }
    }
    for_each_scalar!(test);
}

#[test]
fn removing_m_and_l_restores_the_plain_method() {
    let mut case = Case::new::<C>(1, 20, 4);
    let x = case.iterates::<C>(6);
    for given in GIVEN {
        let mut acc = textbook::<C>(Method::SvdMpe, 20, 4);
        give_m(&mut acc, given, &mut case);
        acc.set_l_matrix(case.positive_definite(5).as_slice()).unwrap();
        acc.set_weights(&[]).unwrap();
        acc.set_array_weights(&[]).unwrap();
        acc.set_inner_product(None).unwrap();
        acc.set_l_matrix(&[]).unwrap();
        assert_eq!(cycle(&mut acc, &x), cycle(&mut textbook::<C>(Method::SvdMpe, 20, 4), &x));
    }
}

#[test]
fn a_new_inner_product_drops_the_cycle_in_progress() {
    let mut case = Case::new::<f64>(2, 20, 4);
    let x = case.iterates::<f64>(9);
    for given in &GIVEN[1..] {
        let mut acc = textbook::<f64>(Method::Mpe, 20, 4);
        x[..3].iter().for_each(|x| drop(step(&mut acc, x)));
        let root = power(&give_m(&mut acc, *given, &mut case), 0.5);
        let last = (3..9).find_map(|i| {
            let (status, s) = step(&mut acc, &x[i]);
            (status == Step::Extrapolated).then_some((i, s))
        });
        let (last, s) = last.expect("a cycle");
        assert!(last >= 7, "{given:?}: differences from before the change were used");
        let window = &x[last - 5..=last];
        case.close(given, &s, &combine(window, &gamma(Method::Mpe, &(root * differences(window)))));
    }
}

#[test]
fn an_l_that_is_not_hermitian_positive_definite_is_refused() {
    let (one, i) = (C::ONE, C::I);
    let matrices = [
        ("indefinite", [one, 2.0 * one, 2.0 * one, one]),
        ("singular", [one, one, one, one]),
        ("not symmetric", [one, 0.5 * one, C::ZERO, one]),
        ("symmetric, not Hermitian", [one, 0.5 * i, 0.5 * i, one]),
        ("a complex diagonal", [one + i, C::ZERO, C::ZERO, one]),
        ("not finite", [one, C::ZERO, C::ZERO, f64::INFINITY.into()]),
    ];
    for (name, l) in matrices {
        let outcome = textbook::<C>(Method::SvdMpe, 4, 1).set_l_matrix(&l);
        assert_eq!(outcome.map_err(|error| error.kind()), Err(ErrorKind::Value), "{name}");
    }
}

#[test]
fn a_faulty_inner_product_never_spoils_x() {
    let case = Case::new::<f64>(3, 20, 3);
    let faults = [(1.0, false), (f64::NAN, true), (-1.0, true), (0.0, true)];
    for (variant, (factor, success)) in VARIANTS.into_iter().flat_map(|v| faults.map(|f| (v, f))) {
        let mut acc = guarded::<f64>(variant, 20, 3);
        let apply = move |v: &[f64], mv: &mut [f64]| {
            mv.iter_mut().zip(v).for_each(|(mv, v)| *mv = factor * v);
            success
        };
        acc.set_inner_product(Some(Box::new(apply))).unwrap();
        let mut errors = Vec::new();
        for member in case.iterates::<f64>(12) {
            let mut x = narrow(&member);
            errors.extend(acc.step(&mut x).err().map(|error| error.kind()));
            assert_eq!(widen(&x), member, "{variant:?}, M = {factor}");
        }
        assert!(!errors.contains(&ErrorKind::Internal), "{variant:?}, M = {factor}");
        assert!(success || errors.contains(&ErrorKind::Callback), "{variant:?}: {errors:?}");
    }
}
