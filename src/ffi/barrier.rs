//! What stands between the host and Rust on every call: the floating-point environment, the panic
//! barrier, and the checks that pointers allow.

use std::cell::Cell;
use std::ffi::c_void;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Result, ensure, error};

unsafe extern "C" {
    fn vxt_in_default_environment(
        function: unsafe extern "C" fn(*mut c_void),
        argument: *mut c_void,
    );
}

thread_local! {
    static INSIDE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `body` in the default floating-point environment, and turns a panic into an error.
pub(super) fn guarded<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    unsafe extern "C" fn trampoline(argument: *mut c_void) {
        // SAFETY: the argument is the closure below, which outlives the call.
        unsafe { (*argument.cast::<&mut dyn FnMut()>())() }
    }

    let (mut body, mut outcome) = (Some(body), None);
    let mut run: &mut dyn FnMut() = &mut || {
        let outer = INSIDE.replace(true);
        outcome = body.take().map(|body| panic::catch_unwind(AssertUnwindSafe(body)));
        INSIDE.set(outer);
    };
    // SAFETY: the shim only calls the trampoline with this argument, and nothing unwinds through
    // it.
    unsafe { vxt_in_default_environment(trampoline, (&raw mut run).cast()) };
    outcome.unwrap_or_else(|| Err(Box::new(()))).unwrap_or_else(|panic| {
        let cause = panic
            .downcast_ref::<&str>()
            .copied()
            .or(panic.downcast_ref::<String>().map(String::as_str));
        Err(error!(Internal, "internal fault, please report it: {}", cause.unwrap_or("no details")))
    })
}

/// Keeps a panic behind the barrier from being printed. Panics elsewhere in a Rust host print as
/// before.
pub(super) fn silence_panics() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !INSIDE.get() {
                previous(panic);
            }
        }));
    });
}

/// The caller's array. An empty one may be NULL.
///
/// # Safety
/// Unless it is NULL, `data` points to `count` items that stay unchanged for `'a`.
pub(super) unsafe fn items<'a, T>(name: &str, data: *const T, count: i64) -> Result<&'a [T]> {
    let most = isize::MAX as usize / size_of::<T>();
    ensure!(
        (0..=most as i64).contains(&count),
        Length,
        "the length of {name} is {count}; it must be between 0 and {most}"
    );
    if count == 0 {
        return Ok(&[]);
    }
    ensure!(!data.is_null(), Null, "{name} is NULL");
    ensure!(data.is_aligned(), Value, "{name} is not aligned to {} bytes", align_of::<T>());
    // SAFETY: the pointer is aligned and not NULL, the size fits, and the caller vouches for the
    // rest.
    Ok(unsafe { std::slice::from_raw_parts(data, count as usize) })
}

/// Writes a result.
///
/// # Safety
/// Unless it is NULL, `to` is valid for a write.
pub(super) unsafe fn give<T>(name: &str, to: *mut T, value: T) -> Result<()> {
    ensure!(!to.is_null(), Null, "{name} is NULL");
    // SAFETY: it is not NULL, and the caller vouches for the rest.
    unsafe { to.write_unaligned(value) };
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn a_panic_becomes_an_error_with_its_text() {
        let error =
            guarded::<()>(|| panic!("column {} is lost", std::hint::black_box(7))).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Internal);
        assert!(error.to_string().contains("column 7 is lost"));
        assert_eq!(guarded(|| Ok(3)), Ok(3));
    }
}
