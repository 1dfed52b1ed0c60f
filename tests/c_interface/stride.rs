//! `VEXTRAP_STRIDE`: p sweeps count as one.

use vextrap_suite::{applications, solve};

use crate::cases::{Input, Setup, check};
use crate::handle::Handle;
use crate::sys::*;

#[test]
fn a_stride_gives_the_bits_of_a_loop_that_skips_calls_itself() {
    check(
        &Setup::at(&[1, 4]),
        &[Input::ring(200), Input::ring(26).of(FLOAT_COMPLEX)],
        |setup, input| {
            for stride in [2, 3, 5] {
                let (acc, mut count) = (setup.handle(input).with(STRIDE, 1), 0);
                let by_hand = input.run_with(&input.start, 90, |x| {
                    count += 1;
                    if (count - 1) % stride == 0 { acc.step(x) } else { OK }
                });
                assert!(by_hand.statuses.contains(&EXTRAPOLATED));
                let strided = setup.handle(input).with(STRIDE, stride);
                input.run(&strided, 90).repeats(&by_hand, 0);
                assert_eq!(strided.int(STEPS), 90);
            }
        },
    );
}

#[test]
fn convergence_means_that_a_single_sweep_has_stopped_moving_x() {
    // Two sweeps hide the first rate, and three hide the turn by a third.
    let flipping = Input::diagonal("rates -1 and 0.5", &[-1.0, 0.5], &[1.0, 1.0]);
    let turning = Input::new("a cycle of three", &[1.0, 0.0, 0.0, 0.0], &[0.0; 4], |x| {
        vec![x[1], x[2], x[0], 0.5 * x[3] + 1.0]
    });
    for (input, stride, converges) in
        [(flipping, 2, false), (turning, 3, false), (Input::ring(30), 2, true)]
    {
        check(&Setup::all(), &[input], |setup, input| {
            let (acc, mut claims) = (setup.handle(input).with(STRIDE, stride), Vec::new());
            let trace = input.run_with(&input.start, 900, |x| {
                let status = acc.step(x);
                claims.push(acc.converged());
                status
            });
            assert_eq!(claims.contains(&true), converges);
            if let Some(call) = claims.iter().position(|&claim| claim) {
                assert!(trace.residual(call - 1) <= 2e-10 * trace.residual(0));
            }
        });
    }
}

#[test]
fn a_call_that_does_no_work_leaves_nothing_to_reject() {
    check(&Setup::at(&[1]), &[Input::ring(30)], |setup, input| {
        let acc = setup.handle(input).with(STRIDE, 3);
        let mut trace = input.run(&acc, 1);
        while trace.statuses[0] != EXTRAPOLATED {
            trace = input.run_from(&acc, trace.last(), 1);
        }
        let mut x = trace.last().to_vec();
        assert_eq!([acc.step(&mut x), acc.reject(&mut x)], [OK, ERR_STATE]);
        assert_eq!(acc.set_int(STRIDE, -1), ERR_VALUE);
    });
}

#[test]
fn auto_widens_its_stride_on_waves_and_not_on_diffusion() {
    for (name, widens) in [("nozzle-smooth", true), ("upscatter", false)] {
        let mut problems = applications().into_iter().map(|application| application.problem);
        let problem = problems.find(|problem| problem.name == name).expect("the problem");
        let [chosen, narrow] = [0, 1].map(|stride| {
            let acc = Handle::new(DOUBLE, problem.x0.len(), AUTO, 0).with(STRIDE, stride);
            let run = solve(&problem, 20_000, |x| assert!(acc.step(x) >= OK));
            (run.evaluations, acc.report().contains("at stride"))
        });
        assert_eq!([chosen.1, narrow.1], [widens, false]);
        assert!(
            if widens { chosen.0 < 3000 } else { chosen.0 == narrow.0 },
            "{chosen:?}, {narrow:?}"
        );
    }
}
