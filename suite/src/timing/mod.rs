//! What the timing benchmarks share: the floor, and maps on which every cycle is full.

mod floor;
mod pages;
mod rotations;

pub use floor::{Floor, vectors_read};
pub use pages::HugePages;
pub use rotations::Rotations;
