//! Numbers that stand for objects, so that a stale or garbage handle is an error and not a crash.
//!
//! Fortran needs this where C does not. A Fortran 77 handle that lacks a `SAVE` turns to garbage
//! between calls, and compilers copy the module's accelerators without telling it. The table is
//! shared by all threads, but holds only addresses: accelerators stay independent.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::{PoisonError, RwLock};

/// An id is a slot's generation in the high half and its index in the low half. It is never 0.
pub(super) struct Table(RwLock<Slots>);

struct Slots {
    slots: Vec<Slot>,
    /// Has room for every slot, so that removal never allocates.
    vacant: Vec<u32>,
}

struct Slot {
    generation: u32,
    object: *mut c_void,
}

// SAFETY: the table stores and returns addresses, and never follows one.
unsafe impl Sync for Table {}

fn split(id: i64) -> (u32, u32) {
    ((id >> 32) as u32, id as u32)
}

impl Table {
    pub(super) const fn new() -> Self {
        Self(RwLock::new(Slots { slots: Vec::new(), vacant: Vec::new() }))
    }

    /// Gives `object` an id that has not been used before; `None` if memory has run out.
    pub(super) fn insert(&self, object: *mut c_void) -> Option<i64> {
        let mut table = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let index = table.vacant.pop().or_else(|| table.grow())?;
        let slot = table.slots.get_mut(index as usize)?;
        slot.object = object;
        Some(i64::from(slot.generation) << 32 | i64::from(index))
    }

    /// The object of `id`; null if there is none, or none any more.
    pub(super) fn find(&self, id: i64) -> *mut c_void {
        let (generation, index) = split(id);
        let table = self.0.read().unwrap_or_else(PoisonError::into_inner);
        match table.slots.get(index as usize) {
            Some(slot) if slot.generation == generation => slot.object,
            _ => null_mut(),
        }
    }

    /// Ends `id` and returns its object; null if there was none.
    pub(super) fn remove(&self, id: i64) -> *mut c_void {
        let (generation, index) = split(id);
        let mut table = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let slot = table.slots.get_mut(index as usize);
        let Some(slot) = slot.filter(|s| s.generation == generation && !s.object.is_null()) else {
            return null_mut();
        };
        let object = std::mem::replace(&mut slot.object, null_mut());
        // A slot whose generations are used up is retired.
        if let Some(next) = generation.checked_add(1) {
            slot.generation = next;
            table.vacant.push(index);
        }
        object
    }
}

impl Slots {
    fn grow(&mut self) -> Option<u32> {
        let index = u32::try_from(self.slots.len()).ok()?;
        self.slots.try_reserve(1).ok()?;
        self.vacant.try_reserve(self.slots.len() + 1).ok()?;
        self.slots.push(Slot { generation: 1, object: null_mut() });
        Some(index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_stays_dead_when_its_slot_is_used_again() {
        let table = Table::new();
        let [a, b] = [8, 16].map(std::ptr::without_provenance_mut);
        let first = table.insert(a).unwrap();
        assert_eq!(table.remove(first), a);
        let second = table.insert(b).unwrap();
        assert_eq!(split(first).1, split(second).1);
        for stray in [first, 0, 1, -1, second + 1, i64::MIN] {
            assert!(table.find(stray).is_null() && table.remove(stray).is_null());
        }
        assert_eq!(table.find(second), b);
    }
}
