//! The ids that `include/vextrap.f90` keeps in its accelerators. The module owns the objects.

use std::ffi::c_void;

use super::table::Table;

static STATES: Table = Table::new();

/// A new id for `state`; 0 if memory has run out.
#[unsafe(no_mangle)]
extern "C" fn vextrap_fortran_register(state: *mut c_void) -> i64 {
    STATES.insert(state).unwrap_or(0)
}

/// What was registered as `id`; null once it is forgotten.
#[unsafe(no_mangle)]
extern "C" fn vextrap_fortran_find(id: i64) -> *mut c_void {
    STATES.find(id)
}

/// Ends `id` for every copy that holds it.
#[unsafe(no_mangle)]
extern "C" fn vextrap_fortran_forget(id: i64) {
    STATES.remove(id);
}
