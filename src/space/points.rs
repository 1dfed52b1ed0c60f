//! What the engine does with whole vectors. Each operation is queued, and runs in the next sweep.

use super::{Input, Space};
use crate::kernel::{Difference, Dots, Vector};
use crate::scalar::C64;

impl Space {
    pub(crate) fn copy(&mut self, to: Vector, from: Vector) {
        self.store.program.copy(to, from);
    }

    /// Replaces each entry of `point` that is not finite by that of `otherwise`.
    pub(crate) fn keep_finite(&mut self, point: Vector, otherwise: Vector) {
        self.store.program.keep_finite(point, otherwise);
    }

    /// Forms in `to` the point that lies `fraction` of the way from `base` to `target`.
    pub(crate) fn part_way(&mut self, to: Vector, [base, target]: [Vector; 2], fraction: f64) {
        self.store.program.combine(to, Difference::new(fraction, target, base), [(C64::ONE, base)]);
        self.keep_finite(to, Vector::ITERATE);
    }

    /// A vector that holds what `column` holds now, even if the column is taken again in this sweep.
    pub(crate) fn set_aside(&mut self, column: Vector) -> Vector {
        self.store.program.aside(column, Vector::TEMPORARY[3])
    }

    pub(crate) fn subtract(&mut self, to: Vector, difference: Difference) {
        self.store.program.combine(to, difference, []);
    }

    /// Forms a residual in `to`, which the next `measure` describes, beside the step that led from
    /// `since` to where it was evaluated.
    pub(crate) fn survey(&mut self, to: Vector, residual: Difference, since: Option<Vector>) {
        self.store.program.survey(to, residual, since);
    }

    /// Asks the next `measure` for the square of a vector's norm in M, as its product (0, 1).
    pub(crate) fn square(&mut self, vector: Vector) -> Dots {
        self.store.program.dots([vector], [Vector::ZERO, vector])
    }

    /// Makes the next `measure` describe a step, beside a residual of the same scale.
    pub(crate) fn appraise(&mut self, step: Difference, residual: Vector) {
        self.store.program.appraise(step, residual);
    }

    /// Overwrites x with `point`, and runs all that is queued.
    pub(crate) fn overwrite(&mut self, input: &Input<'_>, point: Vector) {
        self.copy(Vector::ITERATE, point);
        self.write(input);
    }
}
