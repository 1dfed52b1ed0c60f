//! Numbers that stand for objects, so that a stale or garbage handle is an error and not a crash.
//!
//! Fortran needs this where C does not. A Fortran 77 handle that lacks a `SAVE` turns to garbage
//! between calls, and compilers copy the module's accelerators without telling it.
//!
//! A call marks its entry busy while it runs. That keeps a second call out, and an object that is
//! removed meanwhile stays alive until the call leaves. No lock is held while a call runs.

use std::sync::{Mutex, PoisonError, RwLock};

use crate::error::Line;

/// An id is a slot's generation in the high half and its index in the low half. It is never 0.
pub(super) struct Table<T>(RwLock<Slots<T>>);

struct Slots<T> {
    slots: Vec<Mutex<Slot<T>>>,
    /// Has room for every slot, so that removal never allocates.
    vacant: Vec<u32>,
}

struct Slot<T> {
    generation: u32,
    entry: Option<Entry<T>>,
}

pub(super) struct Entry<T> {
    pub(super) object: T,
    /// The last error. It is here so that it can be read and written while the object is busy.
    pub(super) message: Line,
    busy: bool,
    removed: bool,
}

impl<T> Entry<T> {
    /// Takes the object for one call, which must end with [`Table::leave`]. False if it is taken.
    pub(super) fn enter(&mut self) -> bool {
        !std::mem::replace(&mut self.busy, true)
    }
}

fn split(id: i64) -> (u32, u32) {
    ((id >> 32) as u32, id as u32)
}

impl<T> Table<T> {
    pub(super) const fn new() -> Self {
        Self(RwLock::new(Slots { slots: Vec::new(), vacant: Vec::new() }))
    }

    /// Gives `object` an id that has not been used before; `None` if memory has run out.
    pub(super) fn insert(&self, object: T) -> Option<i64> {
        let mut table = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let index = table.vacant.pop().or_else(|| table.grow())?;
        let slot = table.slots.get_mut(index as usize)?;
        let slot = slot.get_mut().unwrap_or_else(PoisonError::into_inner);
        slot.entry = Some(Entry { object, message: Line::EMPTY, busy: false, removed: false });
        Some(i64::from(slot.generation) << 32 | i64::from(index))
    }

    /// Runs `body`, which must be brief, on the entry of `id`; `None` if there is none any more.
    pub(super) fn with<R>(&self, id: i64, body: impl FnOnce(&mut Entry<T>) -> R) -> Option<R> {
        self.in_slot(id, |entry| entry.as_mut().filter(|entry| !entry.removed).map(body))
    }

    /// Ends a call. If the object was removed meanwhile, it is now the caller's to free.
    pub(super) fn leave(&self, id: i64) -> Option<T> {
        self.change(id, |entry| entry.busy = false)
    }

    /// Ends `id` if `wanted` agrees. The object is the caller's to free, unless a call has it.
    pub(super) fn remove_if(&self, id: i64, wanted: impl FnOnce(&T) -> bool) -> Option<T> {
        self.change(id, |entry| entry.removed |= wanted(&entry.object))
    }

    /// Gives up the object if `change` leaves it removed and idle.
    fn change(&self, id: i64, change: impl FnOnce(&mut Entry<T>)) -> Option<T> {
        let ended = self.in_slot(id, |entry| {
            change(entry.as_mut()?);
            entry.take_if(|entry| entry.removed && !entry.busy)
        })?;
        self.0.write().unwrap_or_else(PoisonError::into_inner).recycle(split(id).1);
        Some(ended.object)
    }

    fn in_slot<R>(
        &self,
        id: i64,
        body: impl FnOnce(&mut Option<Entry<T>>) -> Option<R>,
    ) -> Option<R> {
        let (generation, index) = split(id);
        let table = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let slot = table.slots.get(index as usize)?;
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        if slot.generation == generation { body(&mut slot.entry) } else { None }
    }
}

impl<T> Slots<T> {
    fn grow(&mut self) -> Option<u32> {
        let index = u32::try_from(self.slots.len()).ok()?;
        self.slots.try_reserve(1).ok()?;
        self.vacant.try_reserve(self.slots.len() + 1).ok()?;
        self.slots.push(Mutex::new(Slot { generation: 1, entry: None }));
        Some(index)
    }

    /// Offers an emptied slot again, unless its generations are used up.
    fn recycle(&mut self, index: u32) {
        let Some(slot) = self.slots.get_mut(index as usize) else { return };
        let slot = slot.get_mut().unwrap_or_else(PoisonError::into_inner);
        if let Some(next) = slot.generation.checked_add(1) {
            slot.generation = next;
            self.vacant.push(index);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(table: &Table<char>, id: i64) -> Option<char> {
        table.with(id, |entry| entry.object)
    }

    #[test]
    fn an_id_stays_dead_when_its_slot_is_used_again() {
        let table = Table::new();
        let first = table.insert('a').unwrap();
        assert_eq!(table.remove_if(first, |_| true), Some('a'));
        let second = table.insert('b').unwrap();
        assert_eq!(split(first).1, split(second).1);
        for stray in [first, 0, 1, -1, second + 1, i64::MIN] {
            assert_eq!((find(&table, stray), table.remove_if(stray, |_| true)), (None, None));
        }
        assert_eq!(find(&table, second), Some('b'));
    }

    #[test]
    fn an_object_that_is_removed_during_a_call_goes_to_that_call() {
        let table = Table::new();
        let id = table.insert('a').unwrap();
        assert_eq!([(); 2].map(|()| table.with(id, Entry::enter)), [Some(true), Some(false)]);
        assert_eq!(table.leave(id), None);
        assert_eq!(table.with(id, Entry::enter), Some(true));
        assert_eq!((table.remove_if(id, |_| true), find(&table, id)), (None, None));
        assert_ne!(split(table.insert('b').unwrap()).1, split(id).1);
        assert_eq!([(); 2].map(|()| table.leave(id)), [Some('a'), None]);
    }
}
