//! The history's part of a checkpoint. Vectors are stored in the order of `vectors`, not where they
//! lay in memory, so a checkpoint holds no index that could point astray.

use super::stream::{Reader, Writer};
use crate::basis::{Basis, Column};
use crate::dense::Matrix;
use crate::error::{Result, ensure};
use crate::kernel::{Store, Vector};
use crate::scheme::{History, Spare};
use crate::secants::{Pair, Secants};

/// Hands out the columns of an empty store in turn.
pub(super) struct Numbering<'a> {
    pub(super) store: &'a Store,
    pub(super) count: usize,
}

impl Numbering<'_> {
    pub(super) fn next(&mut self) -> Vector {
        self.count += 1;
        self.store.column(self.count - 1)
    }
}

/// The history's vectors, in the order in which `read` numbers them.
pub(super) fn vectors(history: &History) -> impl Iterator<Item = Vector> + '_ {
    let (cycle, secants) = match history {
        History::Cycle(cycle) => (Some(cycle), &cycle.landmarks),
        History::Window(window) => (None, &window.secants),
    };
    let own = cycle.into_iter().flat_map(|cycle| {
        let columns = cycle.basis.vectors().skip(usize::from(cycle.basis.needs_column()));
        cycle.basis.start.into_iter().chain(columns).chain(cycle.spare.map(Spare::vector))
    });
    secants.pairs.iter().chain(&secants.point).flat_map(|pair| [pair.f, pair.g]).chain(own)
}

pub(super) fn write(to: &mut Writer<'_>, history: &History) -> Result<()> {
    match history {
        History::Cycle(cycle) => {
            write_secants(to, &cycle.landmarks)?;
            write_basis(to, &cycle.basis)?;
            to.put(match cycle.spare {
                None => 0_usize,
                Some(Spare::Plain(_)) => 1,
                Some(Spare::Extrapolate(_)) => 2,
            })
        }
        History::Window(window) => {
            write_secants(to, &window.secants)?;
            write_triangle(to, &window.secants.gram, window.secants.len())?;
            window
                .cross
                .iter()
                .filter(|_| window.secants.point.is_some())
                .try_for_each(|&entry| to.put(entry))
        }
    }
}

/// Fills in an empty history.
pub(super) fn read(
    from: &mut Reader<'_>,
    history: &mut History,
    columns: &mut Numbering<'_>,
) -> Result<()> {
    match history {
        History::Cycle(cycle) => {
            // Between calls, the newest landmark is still a point.
            let capacity = cycle.landmarks.capacity;
            read_secants(from, &mut cycle.landmarks, capacity.saturating_sub(1), columns)?;
            ensure!(
                capacity > 0 || cycle.landmarks.point.is_none(),
                Checkpoint,
                "the checkpoint is damaged: it has a landmark too many"
            );
            read_basis(from, &mut cycle.basis, columns)?;
            cycle.spare = match from.count("as the spare vector's role", 2)? {
                0 => None,
                1 => Some(Spare::Plain(columns.next())),
                _ => Some(Spare::Extrapolate(columns.next())),
            };
        }
        History::Window(window) => {
            let secants = &mut window.secants;
            read_secants(from, secants, secants.capacity, columns)?;
            for j in 0..secants.len() {
                for i in 0..=j {
                    secants.set_inner(i, j, from.get()?);
                }
            }
            for _ in secants.point.iter().flat_map(|_| 0..=secants.len()) {
                window.cross.push(from.get()?);
            }
        }
    }
    Ok(())
}

fn write_secants(to: &mut Writer<'_>, secants: &Secants) -> Result<()> {
    to.put(secants.len())?;
    to.put(secants.point.is_some())?;
    secants
        .pairs
        .iter()
        .chain(&secants.point)
        .try_for_each(|pair| to.put(pair.scale).and_then(|()| to.put(pair.span)))
}

fn read_secants(
    from: &mut Reader<'_>,
    secants: &mut Secants,
    most: usize,
    columns: &mut Numbering<'_>,
) -> Result<()> {
    let (count, has_point) = (from.count("secants", most)?, from.get::<bool>()?);
    let mut pair = || {
        Ok(Pair { f: columns.next(), g: columns.next(), scale: from.scale()?, span: from.get()? })
    };
    for _ in 0..count {
        secants.pairs.push(pair()?);
    }
    secants.point = has_point.then(pair).transpose()?;
    Ok(())
}

fn write_basis(to: &mut Writer<'_>, basis: &Basis) -> Result<()> {
    to.put(basis.len())?;
    to.put(basis.waiting)?;
    for column in &basis.columns {
        [column.scale, column.length, column.to_unit]
            .into_iter()
            .try_for_each(|number| to.put(number))?;
    }
    write_triangle(to, &basis.r, basis.len())?;
    write_triangle(to, &basis.overlap, basis.len().saturating_sub(1))
}

fn read_basis(from: &mut Reader<'_>, basis: &mut Basis, columns: &mut Numbering<'_>) -> Result<()> {
    let count = from.count("differences", basis.r.size() - 1)?;
    basis.waiting = from.get::<bool>()? && count > 0;
    basis.start = (count > 0).then(|| columns.next());
    for _ in 0..count {
        // A first difference that still waits has x_n as its older iterate.
        let vector =
            basis.start.filter(|_| basis.waiting && count == 1).unwrap_or_else(|| columns.next());
        basis.columns.push(Column {
            vector,
            scale: from.scale()?,
            length: from.get()?,
            to_unit: from.get()?,
        });
    }
    read_triangle(from, &mut basis.r, count)?;
    read_triangle(from, &mut basis.overlap, count.saturating_sub(1))?;
    (0..count).for_each(|j| basis.overlap[(j, j)] = 1.0.into());
    Ok(())
}

pub(super) fn write_triangle(to: &mut Writer<'_>, matrix: &Matrix, size: usize) -> Result<()> {
    (0..size).try_for_each(|j| to.numbers(bytemuck::cast_slice(matrix.upper(j)), 8))
}

pub(super) fn read_triangle(from: &mut Reader<'_>, matrix: &mut Matrix, size: usize) -> Result<()> {
    (0..size).try_for_each(|j| from.numbers(bytemuck::cast_slice_mut(matrix.upper_mut(j)), 8))
}
