//! An entry of weight 0 may hold anything.

use crate::cases::{Input, Setup, check};
use crate::handle::{bits, parts};
use crate::sys::*;

#[test]
fn masked_entries_that_are_not_finite_change_nothing_and_are_left_alone() {
    let inputs = SCALARS.map(|scalar| Input::ring(300).of(scalar));
    check(&Setup::all(), &inputs, |setup, input| {
        let parts = parts(input.scalar);
        let run = |fill: f64| {
            let acc = setup.create(input.scalar, 300 / parts + 2).with(AUTOSCALE, 1);
            acc.ok(acc.set_weights(&[&[0.0], &vec![1.0; 300 / parts][..], &[0.0]].concat()));
            input.run_with(&input.start, 50, |x| {
                let ghost = vec![fill; parts];
                let mut padded = [&ghost, &*x, &ghost].concat();
                let mut status = acc.step(&mut padded);
                if status == EXTRAPOLATED && acc.int(STEPS) % 7 == 0 {
                    status = acc.reject(&mut padded);
                }
                assert!(status >= OK, "{}", acc.message());
                assert_eq!(bits(&[padded[0], padded[299 + 2 * parts]]), bits(&[fill; 2]));
                x.copy_from_slice(&padded[parts..][..300]);
                let saved = acc.save();
                acc.ok(acc.load(&saved));
                status
            })
        };
        let clean = run(0.0);
        assert!(clean.statuses.contains(&EXTRAPOLATED));
        [f64::NAN, f64::INFINITY].into_iter().for_each(|fill| run(fill).repeats(&clean, 0));
    });
}

#[test]
fn an_array_of_weight_0_is_masked_too() {
    check(&Setup::all(), &[Input::l()], |setup, input| {
        let acc = setup.create(DOUBLE, 5);
        acc.ok(acc.set_array_weights(&[1.0, 0.0]));
        let trace = input.run_with(&input.start, 300, |x| {
            let mut both = [&*x, &[f64::NAN; 2]].concat();
            let status = acc.step_shaped(&mut both, &[(3, 1), (2, 1)]);
            assert!(status >= OK && both[3..].iter().all(|x| x.is_nan()), "{}", acc.message());
            x.copy_from_slice(&both[..3]);
            status
        });
        input.reached(&trace, 1e-10);
    });
}
