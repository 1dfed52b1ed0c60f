//! Problems that were chosen for realism alone, before any accelerator had run on them.
//!
//! They estimate the gain on a loop that the library has never seen, which holds only as long as
//! no rule or constant is tuned on them. A reference value is the one that the plain loop reaches.

mod economics;
mod engineering;
mod groundwater;
mod physics;

use crate::Problem;

/// Eight cheap problems that need no files. Each converges plainly within 50,000 steps.
pub fn held_out_problems() -> Vec<Problem> {
    vec![
        engineering::journal_bearing(),
        engineering::hardy_cross(),
        engineering::recycle(),
        groundwater::richards(),
        groundwater::schwarz(),
        physics::lambda_iteration(),
        physics::eliashberg(),
        economics::savings(),
    ]
}
