//! Bounds shorten a step and keep its direction; `vextrap_reject` takes a step back.

use crate::cases::{Input, Setup, Trace, check};
use crate::sys::*;

/// The index of the first call that extrapolates.
fn first_step(trace: &Trace) -> usize {
    trace.statuses.iter().position(|&status| status == EXTRAPOLATED).expect("an extrapolate")
}

fn slow() -> Input {
    Input::diagonal("0.99 x + (1, 2, -3)/100", &[0.99; 3], &[0.01, 0.02, -0.03])
}

#[test]
fn a_bound_shortens_the_whole_step() {
    let infinity = f64::INFINITY;
    // Each pair of bounds allows half of the way to the limit (1, 2, -3).
    let bounds: [(&[f64], &[f64]); 5] = [
        (&[-1.5], &[]),
        (&[], &[1.0]),
        (&[-1.5], &[1.9]),
        (&[], &[0.5, infinity, infinity]),
        (&[-infinity, 0.0, -1.5], &[9.0, 9.0, 0.0]),
    ];
    check(&Setup::at(&[1]), &[slow(), slow().of(FLOAT)], |setup, input| {
        // The trust radius would shorten this step as well.
        let textbook = || setup.handle(input).with(SAFEGUARD, 0);
        let free = input.run(&textbook(), 8);
        let at = first_step(&free);
        for (lower, upper) in bounds {
            let acc = textbook();
            acc.ok(acc.set_bounds(lower, upper));
            let trace = input.run(&acc, at + 1);
            assert_eq!((first_step(&trace), acc.int(SHORTENED_BOUNDS)), (at, 1));
            let (x, plain) = (&trace.points[at], &trace.values[at - 1]);
            let share = |i: usize| (x[i] - plain[i]) / (free.points[at][i] - plain[i]);
            let straight =
                (1..3).all(|i| (share(i) - share(0)).abs() <= input.tolerance(1e-12, 1e-5));
            assert!(straight && x[0] > 0.1 && x[0] < 0.5, "{lower:?}, {upper:?}: x = {x:?}");
        }
    });
}

#[test]
fn a_bound_within_the_trust_radius_shortens_a_guarded_step() {
    check(&Setup::all(), &[slow(), slow().of(FLOAT)], |setup, input| {
        let acc = setup.handle(input);
        acc.ok(acc.set_bounds(&[-0.2], &[]));
        let trace = input.run(&acc, 3);
        assert_eq!((first_step(&trace), acc.int(SHORTENED_BOUNDS)), (2, 1));
        assert!((-0.2..-0.1).contains(&trace.points[2][2]), "x = {:?}", trace.points[2]);
    });
}

#[test]
fn bounds_that_are_far_off_or_removed_change_nothing() {
    check(&Setup::all(), &[Input::ring(30), Input::ring(30).of(FLOAT)], |setup, input| {
        let free = setup.run(input, 50);
        let (far, removed) = (setup.handle(input), setup.handle(input));
        far.ok(far.set_bounds(&[-1e300], &[1e300]));
        removed.ok(removed.set_bounds(&[1.0; 30], &[1.0; 30]));
        removed.ok(removed.set_bounds(&[], &[]));
        for acc in [far, removed] {
            input.run(&acc, 50).repeats(&free, 0);
            assert_eq!(acc.int(SHORTENED_BOUNDS) + acc.int(SKIPPED_BOUNDS), 0);
        }
    });
}

#[test]
fn no_written_entry_is_further_out_than_the_plain_iterate() {
    // The limit lies outside, so the bounds are met in every cycle. 0.7 is no float.
    check(&Setup::all(), &[slow(), slow().of(FLOAT)], |setup, input| {
        for safeguard in [0, 1] {
            let acc = setup.handle(input).with(SAFEGUARD, safeguard);
            acc.ok(acc.set_bounds(&[-2.9], &[0.7]));
            let trace = input.run(&acc, 200);
            for (x, plain) in trace.points[1..].iter().flatten().zip(trace.values.iter().flatten())
            {
                assert!((plain.min(-2.9)..=plain.max(0.7)).contains(x), "{x} in place of {plain}");
            }
        }
    });
}

#[test]
fn reject_gives_back_the_plain_iterate() {
    let inputs = SCALARS.map(|scalar| Input::ring(60).of(scalar));
    check(&Setup::at(&[1, 5]), &inputs, |setup, input| {
        for safeguard in [0, 1] {
            let acc = setup.handle(input).with(SAFEGUARD, safeguard);
            let mut refusals = 0;
            let trace = input.run_with(&input.start, 30, |x| {
                if acc.step(x) == OK {
                    assert_eq!(acc.reject(x), ERR_STATE, "nothing to refuse");
                    return OK;
                }
                // The caller may have spoilt x in finding out that it will not do.
                x.fill(f64::NAN);
                assert_eq!(acc.reject(&mut x[2..]), ERR_LENGTH);
                assert_eq!(acc.reject(x), ROLLED_BACK, "{}", acc.message());
                assert_eq!(acc.reject(x), ERR_STATE, "a second refusal");
                refusals += 1;
                ROLLED_BACK
            });
            assert!(trace.points[1..] == input.plain(30).points[1..], "not the plain sequence");
            assert!(refusals > 0);
            assert_eq!([acc.int(ROLLBACKS_REJECTED), acc.int(ROLLBACKS)], [refusals; 2]);
        }
    });
}

#[test]
fn acceleration_resumes_after_a_refusal() {
    check(&Setup::all(), &[slow()], |setup, input| {
        let acc = setup.handle(input);
        let trace = input.run_with(&input.start, 30, |x| match acc.step(x) {
            EXTRAPOLATED if acc.int(ROLLBACKS) == 0 => acc.reject(x),
            status => status,
        });
        assert_eq!(acc.int(ROLLBACKS_REJECTED), 1);
        input.reached(&trace, 1e-8);
    });
}
