//! Fortran 77 arguments, which all arrive by reference.
//!
//! Only a Fortran caller can make these types, and it vouches that each points to a variable of
//! the documented type for the length of the call. Nothing here assumes alignment, which `COMMON`
//! blocks may lack.

use std::ffi::{c_int, c_void};

/// The size of the caller's default `INTEGER`.
#[derive(Clone, Copy)]
pub(super) enum Width {
    Four,
    Eight,
}

/// An `INTEGER*8` or a `REAL*8`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Variable<T>(*mut T);

impl<T: Copy> Variable<T> {
    pub(super) fn get(self) -> T {
        // SAFETY: the caller passed a variable or a constant of this type.
        unsafe { self.0.read_unaligned() }
    }

    pub(super) fn set(self, value: T) {
        // SAFETY: this is called only on arguments that are documented as results.
        unsafe { self.0.write_unaligned(value) }
    }
}

/// A default `INTEGER`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Integer(*mut c_void);

impl Integer {
    pub(super) fn get(self, width: Width) -> i64 {
        match width {
            Width::Four => Variable(self.0.cast::<i32>()).get().into(),
            Width::Eight => Variable(self.0.cast::<i64>()).get(),
        }
    }

    /// As a C `int`. It saturates, so that 2^32 + 20 is refused and not read as 20.
    pub(super) fn narrow(self, width: Width) -> c_int {
        self.get(width).clamp(c_int::MIN.into(), c_int::MAX.into()) as c_int
    }

    /// Stores `value` if it fits, and says whether it did.
    pub(super) fn set(self, width: Width, value: i64) -> bool {
        match (width, i32::try_from(value)) {
            (Width::Eight, _) => Variable(self.0.cast()).set(value),
            (Width::Four, Ok(value)) => Variable(self.0.cast()).set(value),
            (Width::Four, Err(_)) => return false,
        }
        true
    }
}

/// Room for an `INTEGER` that the library passes to a Fortran subroutine.
pub(super) struct Local(i64);

impl Local {
    pub(super) fn new(width: Width, value: i64) -> Self {
        let mut local = Self(0);
        local.argument().set(width, value);
        local
    }

    /// Must not outlive `self`.
    pub(super) fn argument(&mut self) -> Integer {
        Integer((&raw mut self.0).cast())
    }
}

/// A `CHARACTER*(*)`. Its length follows the other arguments, by value.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Text(*mut u8);

impl Text {
    /// Copies the text, less trailing blanks, as a C string. False if `to` is too short.
    ///
    /// # Safety
    /// `length` is the hidden argument that belongs to `self`.
    pub(super) unsafe fn read(self, length: usize, to: &mut [u8]) -> bool {
        // SAFETY: the text has `length` characters.
        let letters = (0..length).map(|i| unsafe { self.0.add(i).read() });
        let kept = length - letters.clone().rev().take_while(|&c| c == b' ').count();
        let letters = letters.take(kept).chain([0]);
        to.iter_mut().zip(letters).for_each(|(to, c)| *to = c);
        kept < to.len()
    }

    /// Assigns as Fortran does: cut to length, or padded with blanks.
    ///
    /// # Safety
    /// `length` is the hidden argument that belongs to `self`.
    pub(super) unsafe fn write(self, length: usize, from: &[u8]) {
        for i in 0..length {
            // SAFETY: the text has `length` characters.
            unsafe { self.0.add(i).write(*from.get(i).unwrap_or(&b' ')) }
        }
    }
}
