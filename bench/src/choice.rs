//! The methods that are compared, all at about 22 vectors of memory.

use anyhow::Result;
use vextrap::{Accelerator, Method};
use vextrap_suite::{Problem, Run, solve};

/// A method with its order. Options not named here keep their defaults.
#[derive(Clone, Copy)]
pub struct Choice {
    pub name: &'static str,
    pub method: Method,
    pub order: usize,
    pub landmarks: Option<usize>,
}

pub const SVD_MPE: Choice = Choice::new("SVD-MPE 20", Method::SvdMpe, 20);
pub const MPE: Choice = Choice::new("MPE 20", Method::Mpe, 20);
pub const RRE: Choice = Choice::new("RRE 20", Method::Rre, 20);
pub const RRE_LANDMARKS: Choice =
    Choice { landmarks: Some(5), ..Choice::new("RRE 10, 5 landmarks", Method::Rre, 10) };
pub const ANDERSON: Choice = Choice::new("Anderson 10", Method::Anderson, 10);

impl Choice {
    pub const fn new(name: &'static str, method: Method, order: usize) -> Self {
        Self { name, method, order, landmarks: None }
    }

    /// Solves `problem` in at most `limit` evaluations.
    pub fn solve(&self, problem: &Problem, limit: usize) -> Result<Run> {
        let mut accelerator = Accelerator::new(problem.x0.len(), self.method, self.order)?;
        if let Some(landmarks) = self.landmarks {
            accelerator.configure(|options| options.landmarks = landmarks)?;
        }
        // An iterate that is refused stays as it is, and the run then shows as unconverged.
        Ok(solve(problem, limit, |x| drop(accelerator.step(x))))
    }
}
