//! Another Rust static library in the same program, with its own allocator shims and unwinder.

#[unsafe(no_mangle)]
pub extern "C" fn neighbour_survives_panic() -> i32 {
    let outcome = std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(vec![1; 100])));
    i32::from(outcome.is_err())
}
