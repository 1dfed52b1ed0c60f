//! Iterates with entries that are no part of the problem, as land is in an ocean model.

use super::Inputs;
use crate::{Case, Settings};

pub(super) fn inputs() -> Inputs {
    let case = Case::entrywise(vec![0.0, f64::NAN, 0.0], |x, i| 0.9 * x[i] + 1.0)
        .settings(Settings { weights: Some(vec![1.0, 0.0, 1.0]), ..Settings::default() })
        .right_if(|x| [x[0], x[2]].iter().all(|x| (x - 10.0).abs() < 1e-6));
    vec![("masked-nan", case)]
}
