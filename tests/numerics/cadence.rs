//! Which call returns which extrapolate, for `step` and for `push` with `extrapolate`.

use vextrap::{Method, Step};

use crate::dense::*;

#[test]
fn warm_up_comes_in_every_cycle_and_the_delay_once() {
    let case = Case::new::<f64>(1, 60, 0);
    let settings = [(0, 0, 1), (0, 0, 4), (1, 0, 1), (3, 0, 2), (0, 1, 3), (0, 5, 1), (2, 4, 3)];
    for (n, delay, k) in settings {
        for (method, safeguard) in CYCLING.into_iter().flat_map(|m| [(m, false), (m, true)]) {
            let label = (method, n, delay, k, safeguard);
            let mut acc = guarded::<f64>((method, None), 60, k);
            acc.configure(|o| {
                (o.warmup, o.delay, o.safeguard) = (n as u64, delay as u64, safeguard)
            })
            .unwrap();
            // The safeguard may put off later cycles.
            let cycles = if safeguard { 1 } else { 3 };
            let mut x = vec![case.start.clone()];
            assert_eq!(acc.step(&mut narrow(&x[0])), Ok(Step::Untouched));
            for plain_steps in [delay + n, n, n].into_iter().take(cycles) {
                for _ in 0..plain_steps + k + 1 {
                    x.push(case.f(&x[x.len() - 1]));
                }
                let s = cycle(&mut acc, &x[1..]);
                case.close(label, &s, &extrapolate(method, &x[plain_steps..]));
                x = vec![s];
            }
            let calls = 1 + delay + cycles * (n + k + 1);
            assert_eq!(
                [acc.counters().steps, acc.counters().cycles],
                [calls as u64, cycles as u64]
            );
        }
    }
}

#[test]
fn the_default_orders_are_20_and_10() {
    let case = Case::new::<f64>(2, 200, 0);
    for method in CYCLING {
        cycle(&mut textbook::<f64>(method, 200, 0), &case.iterates::<f64>(22));
    }
    let (mut acc, mut x) = (textbook::<f64>(Method::Anderson, 200, 0), narrow(&case.start));
    for _ in 0..20 {
        acc.step(&mut x).unwrap();
        x = narrow(&case.f(&widen(&x)));
    }
    assert_eq!(acc.gamma().len(), 11);
}

#[test]
fn anderson_waits_for_the_delay() {
    let case = Case::new::<f64>(3, 30, 0);
    for delay in [0, 1, 6] {
        let mut acc = textbook::<f64>(Method::Anderson, 30, 4);
        acc.configure(|o| o.delay = delay).unwrap();
        cycle(&mut acc, &case.iterates::<f64>(delay as usize + 3));
    }
}

#[test]
fn extrapolate_gives_each_order_in_turn_while_pushing_goes_on() {
    fn test<T: Number>() {
        for case in Case::many::<T>() {
            for (method, n) in CYCLING.into_iter().flat_map(|method| [(method, 0), (method, 2)]) {
                let mut acc = guarded::<T>((method, None), case.n, case.k);
                acc.configure(|o| o.warmup = n as u64).unwrap();
                let x = case.iterates::<T>(n + case.k + 2);
                for (index, member) in x.iter().enumerate() {
                    acc.push(&narrow(member)).unwrap();
                    if index < n + 2 {
                        continue;
                    }
                    let [mut s, mut again] = [0, 1].map(|i| narrow::<T>(&x[i]));
                    acc.extrapolate(&mut s).unwrap();
                    acc.extrapolate(&mut again).unwrap();
                    assert!(s == again, "{method:?}: a second call differs; {}", case.label);
                    let (s, label) = (widen(&s), (method, n, index));
                    case.close(label, &s, &extrapolate(method, &x[n..=index]));
                    case.small(label, acc.estimate() / (case.f(&s) - &s).norm() - 1.0);
                }
            }
        }
    }
    for_each_scalar!(test);
}

#[test]
fn pushing_past_a_full_window_starts_the_next() {
    let case = Case::new::<f64>(4, 40, 3);
    let x = case.iterates::<f64>(21);
    for method in CYCLING {
        let (mut acc, mut s) = (guarded::<f64>((method, None), 40, 3), vec![0.0; 40]);
        for (index, member) in x.iter().enumerate() {
            acc.push(&narrow(member)).unwrap();
            acc.extrapolate(&mut s).unwrap();
            if index < 4 {
                continue;
            }
            // Windows share their end points. The better of the full one and the growing one counts.
            let seam = index / 4 * 4;
            let mut candidates = vec![extrapolate(method, &x[seam - 4..=seam])];
            candidates.extend((index >= seam + 2).then(|| extrapolate(method, &x[seam..=index])));
            let residual = |s: &Vector| (case.f(s) - s).norm();
            let best = candidates.iter().min_by(|a, b| residual(a).total_cmp(&residual(b)));
            case.close((method, index), &widen(&s), best.unwrap());
        }
    }
}

#[test]
fn a_pushed_sequence_that_has_converged_gives_its_limit() {
    for variant in VARIANTS {
        let (mut acc, mut x, mut s) = (guarded::<f64>(variant, 2, 5), [0.0; 2], [0.0; 2]);
        for count in 1..100 {
            acc.push(&x).unwrap();
            acc.extrapolate(&mut s).unwrap();
            let error = (s[0] - 2.0).hypot(s[1] - 4.0);
            let plain = (x[0] - 2.0).hypot(x[1] - 4.0);
            let most = if (4..=7).contains(&count) { 1e-12 } else { 2.0 * plain + 1e-14 };
            assert!(error <= most, "{variant:?}: error {error:e} after {count} pushes");
            x = [0.5 * x[0] + 1.0, 0.75 * x[1] + 1.0];
        }
    }
}
