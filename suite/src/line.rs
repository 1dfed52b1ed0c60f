//! Neighbours and differences on a line of points with unit spacing.

/// The values to the left and right of point `i`; `ends` lie just beyond the line.
#[inline]
pub(crate) fn beside(u: &[f64], i: usize, ends: (f64, f64)) -> (f64, f64) {
    (if i > 0 { u[i - 1] } else { ends.0 }, u.get(i + 1).copied().unwrap_or(ends.1))
}

/// The values to the left and right of point `i` of a closed ring.
#[inline]
pub(crate) fn around<T: Copy>(u: &[T], i: usize) -> (T, T) {
    let last = u.len() - 1;
    (u[if i > 0 { i - 1 } else { last }], u[if i < last { i + 1 } else { 0 }])
}

/// The value to the left of point `i`, which is `inflow` for the first.
#[inline]
pub(crate) fn upwind(u: &[f64], i: usize, inflow: f64) -> f64 {
    if i > 0 { u[i - 1] } else { inflow }
}

/// The second difference, with the values `ends` just beyond the line.
#[inline]
pub(crate) fn second_difference(u: &[f64], i: usize, ends: (f64, f64)) -> f64 {
    let (left, right) = beside(u, i, ends);
    left + right - 2.0 * u[i]
}

/// The second difference with zeros beyond the ends.
#[inline]
pub(crate) fn grounded(u: &[f64], i: usize) -> f64 {
    second_difference(u, i, (0.0, 0.0))
}

/// The second difference with no flux through the ends.
#[inline]
pub(crate) fn insulated(u: &[f64], i: usize) -> f64 {
    second_difference(u, i, (u[i], u[i]))
}

/// `n` evenly spaced values, both ends included.
pub(crate) fn spaced(first: f64, last: f64, n: usize) -> Vec<f64> {
    tabulate(n, |i| first + (last - first) / (n - 1) as f64 * i as f64)
}

/// The values of `entry` at 0 to n − 1.
pub(crate) fn tabulate<T>(n: usize, entry: impl FnMut(usize) -> T) -> Vec<T> {
    (0..n).map(entry).collect()
}
