//! Wrong calls get a status and a message that names the cause, and change nothing.

use std::collections::HashSet;
use std::ffi::c_int;
use std::ptr::{null, null_mut};

use crate::cases::{Input, Setup, check};
use crate::handle::{Handle, text};
use crate::sys::*;

#[track_caller]
fn mentions(message: &str, words: &[&str]) {
    let lower = message.to_lowercase();
    assert!(words.iter().all(|word| lower.contains(word)), "{words:?} not in {message:?}");
}

fn last_message() -> String {
    // SAFETY: NULL asks for this thread's message.
    text(unsafe { vextrap_message(null_mut()) })
}

#[test]
fn create_refuses_what_is_beyond_its_limits() {
    let most = (1_i64 << 48).to_string();
    for method in SVD_MPE..=ANDERSON {
        let cases: [(_, _, _, _, _, &[&str]); 12] = [
            (DOUBLE, 1 << 61, method, 0, ERR_LENGTH, &["2305843009213693952", "48"]),
            (DOUBLE, i64::MAX, method, 1, ERR_LENGTH, &["length"]),
            (FLOAT, (1 << 48) + 1, method, 1, ERR_LENGTH, &["length"]),
            (DOUBLE, -1, method, 0, ERR_LENGTH, &["length", "-1"]),
            (DOUBLE, i64::MIN, method, 0, ERR_LENGTH, &["length"]),
            (DOUBLE, 3, method, -1, ERR_ORDER, &["order", "-1", "256"]),
            (DOUBLE, 3, method, 257, ERR_ORDER, &["order", "257", "256"]),
            (DOUBLE, 3, method, 1_000_000, ERR_ORDER, &["order", "1000000", "256"]),
            (0, 3, method, 0, ERR_SCALAR, &["scalar"]),
            (method, 3, method, 0, ERR_SCALAR, &["scalar"]),
            (DOUBLE, 3, DOUBLE, 0, ERR_METHOD, &["method"]),
            (DOUBLE, 3, 99, 0, ERR_METHOD, &["method", "99"]),
        ];
        for (scalar, length, method, order, expected, words) in cases {
            let mut acc: Acc = std::ptr::dangling_mut();
            // SAFETY: `acc` is writable.
            let status = unsafe { vextrap_create(&mut acc, scalar, length, method, order) };
            assert_eq!(status, expected, "{scalar}, {length}, {method}, {order}");
            assert!(acc.is_null());
            mentions(&last_message().replace(&most, "2^48"), words);
        }
    }
}

#[test]
fn the_extreme_sizes_within_the_limits_work() {
    check(&Setup::at(&[256]), &[Input::l(), Input::ring(300)], |setup, input| {
        input.reached(&setup.run(input, 300), 1e-9);
    });
    check(&Setup::all(), &[Input::new("no unknowns", &[], &[], |_| vec![])], |setup, input| {
        assert_eq!(setup.run(input, 30).statuses, [OK; 30]);
    });
}

#[test]
fn every_function_refuses_a_null_handle() {
    let (acc, mut x, mut int, mut size) = (null_mut(), [1.0; 4], 0, 0);
    let data = x.as_mut_ptr();
    // SAFETY: NULL handles must be refused, and all other pointers are valid.
    let statuses = unsafe {
        vextrap_destroy(acc);
        assert_eq!(vextrap_converged(acc), 0);
        let array = vextrap_array_d(data, 4, 1, 4);
        [
            vextrap_create(null_mut(), DOUBLE, 3, MPE, 0),
            vextrap_reset(acc),
            vextrap_next_solve(acc),
            vextrap_step_d(acc, data.cast(), 4),
            vextrap_push_s(acc, data.cast(), 4),
            vextrap_extrapolate_z(acc, data.cast(), 2),
            vextrap_reject(acc, data.cast(), 4),
            vextrap_step_arrays(acc, &array, 1),
            vextrap_push_arrays(acc, &array, 1),
            vextrap_extrapolate_arrays(acc, &array, 1),
            vextrap_reject_arrays(acc, &array, 1),
            vextrap_set_int(acc, WARMUP, 1),
            vextrap_set_real(acc, RTOL, 0.1),
            vextrap_get_int(acc, STEPS, &mut int),
            vextrap_get_real(acc, RTOL, data),
            vextrap_get_vector(acc, GAMMA, data, 4, &mut int),
            vextrap_set_weights(acc, data, 4),
            vextrap_set_array_weights(acc, data, 4),
            vextrap_set_l_matrix(acc, data, 2),
            vextrap_set_bounds(acc, data, null(), 1),
            vextrap_set_reduce(acc, None, null_mut()),
            vextrap_set_inner_product(acc, None, null_mut()),
            vextrap_set_log(acc, None, null_mut()),
            vextrap_save(acc, null_mut(), 0, &mut size),
            vextrap_load(acc, data.cast(), 32),
            vextrap_save_stream(acc, None, null_mut()),
            vextrap_load_stream(acc, None, null_mut()),
            vextrap_save_file(acc, c"".as_ptr()),
            vextrap_load_file(acc, c"".as_ptr()),
        ]
    };
    assert_eq!(statuses, [ERR_NULL; 29]);
    assert_eq!(x, [1.0; 4]);
    mentions(&last_message(), &["null"]);
}

/// Makes wrong calls on a double handle of length 7.
fn misuse(acc: &Handle) {
    #[track_caller]
    fn refused(acc: &Handle, status: c_int, expected: c_int, words: &[&str]) {
        assert_eq!(status, expected, "expected a message with {words:?}; {}", acc.message());
        mentions(&acc.message(), words);
    }
    let (raw, mut x, mut int) = (acc.raw, [1.0; 14], 0);
    let data = x.as_mut_ptr();
    // SAFETY: the handle is live; each pointer is NULL or has room for the length given with it.
    unsafe {
        refused(acc, vextrap_step_d(raw, null_mut(), 7), ERR_NULL, &["null"]);
        refused(acc, vextrap_push_d(raw, null_mut(), 7), ERR_NULL, &["null"]);
        refused(acc, vextrap_step_d(raw, data.cast(), -7), ERR_LENGTH, &["-7"]);
        refused(acc, vextrap_step_s(raw, data.cast(), 7), ERR_SCALAR, &["float", "double"]);
        refused(acc, vextrap_push_z(raw, data.cast(), 7), ERR_SCALAR, &["complex"]);
        refused(acc, vextrap_get_int(raw, 9999, &mut int), ERR_KEY, &["9999"]);
        refused(acc, vextrap_get_int(raw, RTOL, &mut int), ERR_KEY, &[]);
        refused(acc, vextrap_get_real(raw, STEPS, data), ERR_KEY, &[]);
        refused(acc, vextrap_get_vector(raw, STEPS, data, 14, &mut int), ERR_KEY, &[]);
        refused(acc, vextrap_get_int(raw, STEPS, null_mut()), ERR_NULL, &["null"]);
        refused(acc, vextrap_get_real(raw, RTOL, null_mut()), ERR_NULL, &["null"]);
        refused(acc, vextrap_set_weights(raw, null(), 7), ERR_NULL, &["null"]);
        refused(acc, vextrap_step_arrays(raw, null(), 1), ERR_NULL, &["null"]);
        refused(acc, vextrap_load(raw, null(), 100), ERR_NULL, &["null"]);
        refused(acc, vextrap_save_stream(raw, None, null_mut()), ERR_NULL, &["null"]);
        refused(acc, vextrap_load_stream(raw, None, null_mut()), ERR_NULL, &["null"]);
        refused(acc, vextrap_save_file(raw, null()), ERR_NULL, &["null"]);
        refused(acc, vextrap_load_file(raw, null()), ERR_NULL, &["null"]);
    }
    assert_eq!(x, [1.0; 14]);
    refused(acc, acc.step(&mut [1.0; 6]), ERR_LENGTH, &["6", "7"]);
    refused(acc, acc.step(&mut [1.0; 8]), ERR_LENGTH, &["8", "7"]);
    refused(acc, acc.push(&[]), ERR_LENGTH, &["0", "7"]);
    refused(acc, acc.set_int(9999, 1), ERR_KEY, &["9999"]);
    refused(acc, acc.set_real(-5, 1.0), ERR_KEY, &["-5"]);
    refused(acc, acc.set_int(RTOL, 1), ERR_KEY, &[]);
    refused(acc, acc.set_real(WARMUP, 1.0), ERR_KEY, &[]);
    refused(acc, acc.set_int(STEPS, 1), ERR_KEY, &[]);
    refused(acc, acc.set_real(RESIDUAL, 1.0), ERR_KEY, &[]);
    refused(acc, acc.set_real(RTOL, f64::NAN), ERR_VALUE, &["rtol", "nan"]);
    refused(acc, acc.set_real(ATOL, -2.5), ERR_VALUE, &["atol", "-2.5"]);
    refused(acc, acc.set_real(DAMPING, f64::NAN), ERR_VALUE, &["damping", "nan"]);
    refused(acc, acc.set_real(DAMPING, 0.0), ERR_VALUE, &["damping"]);
    refused(acc, acc.set_real(DAMPING, 1.5), ERR_VALUE, &["damping", "1.5"]);
    refused(acc, acc.set_int(WARMUP, -3), ERR_VALUE, &["warmup", "-3"]);
    refused(acc, acc.set_int(DELAY, -3), ERR_VALUE, &["delay", "-3"]);
    refused(acc, acc.set_int(THREADS, 0), ERR_VALUE, &["threads"]);
    refused(acc, acc.set_int(THREADS, 65), ERR_VALUE, &["threads", "65", "64"]);
    refused(acc, acc.set_int(LANDMARKS, -1), ERR_VALUE, &["landmarks", "-1"]);
    refused(acc, acc.set_int(LANDMARKS, 1 << 40), ERR_VALUE, &["landmarks"]);
    for (bad, word) in [(-2.5, "-2.5"), (f64::NAN, "nan"), (f64::INFINITY, "inf")] {
        let weights = [1.0, 1.0, 1.0, 1.0, bad, 1.0, 1.0];
        refused(acc, acc.set_weights(&weights), ERR_VALUE, &["weight", word, "4"]);
        refused(acc, acc.set_array_weights(&[bad]), ERR_VALUE, &["weight", word]);
    }
    refused(acc, acc.set_weights(&[1.0; 6]), ERR_LENGTH, &["6", "7"]);
    refused(acc, acc.set_bounds(&[0.0; 2], &[]), ERR_LENGTH, &["2", "7"]);
    refused(acc, acc.set_bounds(&[f64::NAN], &[]), ERR_VALUE, &["bound", "nan"]);
    refused(acc, acc.set_bounds(&[3.0], &[2.0]), ERR_VALUE, &["bound", "3", "2"]);
    assert!(acc.set_l_diagonal(&[1.0; 50]) < OK, "an L of the wrong size");
}

#[test]
fn wrong_calls_are_named_and_leave_the_run_as_it_was() {
    check(&Setup::all(), &[Input::ring(7)], |setup, input| {
        let (quiet, abused) = (setup.handle(input), setup.handle(input));
        let trace = input.run_with(&input.start, 30, |x| {
            misuse(&abused);
            abused.step(x)
        });
        trace.repeats(&input.run(&quiet, 30), 0);
        assert_eq!(abused.readings(), quiet.readings());
    });
}

#[test]
fn options_that_do_not_suit_the_handle_are_refused() {
    for method in [SVD_MPE, MPE] {
        let acc = Handle::new(DOUBLE, 3, method, 0).with(LANDMARKS, 0);
        assert_eq!(acc.set_int(LANDMARKS, 2), ERR_VALUE);
        mentions(&acc.message(), &["landmarks"]);
    }
    let acc = Handle::new(DOUBLE_COMPLEX, 3, SVD_MPE, 2);
    assert!(acc.set_bounds(&[0.0], &[]) < OK);
    mentions(&acc.message(), &["bounds"]);
    assert_eq!(acc.set_l_diagonal(&[1.0, -1.0, 1.0]), ERR_VALUE);
    mentions(&acc.message(), &["positive definite"]);
    assert_eq!(acc.extrapolate(&mut [0.0; 6]), ERR_STATE);
    assert_eq!(acc.reject(&mut [0.0; 6]), ERR_STATE);
}

#[test]
fn every_status_has_its_own_text() {
    let known = (ERR_INTERNAL..=ROLLED_BACK).chain([c_int::MIN]);
    let texts: HashSet<String> = known.map(|status| text(vextrap_status_text(status))).collect();
    assert_eq!(texts.len(), 18);
    assert!(!texts.contains(""));
    assert_eq!(text(vextrap_version()), env!("CARGO_PKG_VERSION"));
}
