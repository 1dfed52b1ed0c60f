//! The five-point stencil on the interior of a square with zero boundary values.

/// The four neighbours of a point.
pub(crate) struct Neighbours {
    pub west: f64,
    pub east: f64,
    pub south: f64,
    pub north: f64,
}

impl Neighbours {
    /// Those of point (i, j) of the `side` × `side` field `u`, in which i varies fastest.
    #[inline]
    pub fn of(u: &[f64], side: usize, (i, j): (usize, usize)) -> Self {
        let at = j * side + i;
        Self {
            west: if i > 0 { u[at - 1] } else { 0.0 },
            east: if i + 1 < side { u[at + 1] } else { 0.0 },
            south: if j > 0 { u[at - side] } else { 0.0 },
            north: if j + 1 < side { u[at + side] } else { 0.0 },
        }
    }

    #[inline]
    pub fn sum(&self) -> f64 {
        self.west + self.east + self.south + self.north
    }
}

/// Calls `visit(index, (i, j))` for each point, in storage order.
#[inline]
pub(crate) fn for_each_point(side: usize, mut visit: impl FnMut(usize, (usize, usize))) {
    for j in 0..side {
        for i in 0..side {
            visit(j * side + i, (i, j));
        }
    }
}

/// The values of `g(x, y)` at the interior points of the unit square.
pub(crate) fn sample(side: usize, g: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let h = 1.0 / (side + 1) as f64;
    let mut values = Vec::with_capacity(side * side);
    for_each_point(side, |_, (i, j)| values.push(g((i + 1) as f64 * h, (j + 1) as f64 * h)));
    values
}
