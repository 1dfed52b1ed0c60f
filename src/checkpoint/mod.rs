//! Checkpoints, in the format that `docs/checkpoint.md` describes. Every released version of the
//! format must load for ever: a change takes a new version number, and keeps the old reader.

mod fields;
mod file;
mod history;
mod stream;

use fields::Record;
pub(crate) use file::{load_file, load_reader, save_file, save_writer};
use history::Numbering;
use stream::{Reader, Sink, Source, TRAILER, Writer};

use crate::accelerator::{Engine, Progress, Report};
use crate::error::{Error, ErrorKind, Result, ensure, error};
use crate::inner_product::{InnerProduct, MAX_SCALED_ARRAYS};
use crate::kernel::{Buffer, Limits};
use crate::method::{CoefficientNorm, Method};
use crate::safeguard::Safeguard;
use crate::scalar::{Kind, binade};
use crate::scheme::History;

const MAGIC: [u8; 8] = *b"VEXTRAP\0";
const VERSION: u64 = 1;
/// The magic, the version, the size, the scalar type, the length, the method and the order.
const HEADER: usize = 7 * 8;

/// The size of a checkpoint taken now, in bytes.
pub(crate) fn size(engine: &Engine) -> Result<u64> {
    write(engine, Writer::new(None), 0)
}

pub(crate) fn save(engine: &Engine, sink: Sink<'_>) -> Result<()> {
    write(engine, Writer::new(Some(sink)), size(engine)?).map(drop)
}

fn write(engine: &Engine, mut to: Writer<'_>, size: u64) -> Result<u64> {
    let (kind, inner, limits) = (engine.kind(), &engine.space.inner, &engine.space.limits);
    to.numbers(&MAGIC, 1)?;
    for word in [
        VERSION,
        size,
        kind as u64,
        engine.length() as u64,
        engine.method as u64,
        engine.order as u64,
    ] {
        to.put(word)?;
    }

    to.put(engine.options)?;
    to.put(inner.weights.entries.is_some())?;
    if let Some(roots) = &inner.weights.entries {
        to.numbers(&roots.as_slice()[..engine.length() * kind.size()], kind.real_size())?;
    }
    to.list(&inner.array_roots)?;
    to.list(engine.l.as_ref().map_or(&[][..], |l| &l.entries))?;
    to.list(&limits.lower)?;
    to.list(&limits.upper)?;

    to.put(engine.counters)?;
    to.put(engine.progress)?;
    to.put(engine.safeguard)?;
    let scaled = inner.scales.iter().rposition(|scale| scale.seen > 0.0).map_or(0, |last| last + 1);
    to.put(scaled)?;
    inner.scales[..scaled].iter().try_for_each(|&scale| to.put(scale))?;
    let Report { estimate, gamma, r } = &engine.report;
    to.put(*estimate)?;
    to.list(gamma)?;
    history::write_triangle(&mut to, r, gamma.len().min(r.size()))?;
    history::write(&mut to, &engine.history)?;
    to.put(engine.last.is_some())?;

    for vector in history::vectors(&engine.history).chain(engine.last).chain(engine.anchor) {
        to.numbers(engine.space.store.contents(vector), kind.real_size())?;
    }
    to.finish()
}

/// Loads a checkpoint, of `available` bytes if that is known. A first reading checks it; the second
/// puts the vectors straight where they belong.
pub(crate) fn load(engine: &mut Engine, source: Source<'_>, available: Option<u64>) -> Result<()> {
    let (size, identity) = read_header(source, available)?;
    Reader::new(source, size).finish()?;
    check_identity(engine, identity)?;

    let mut from = Reader::new(source, size);
    from.numbers(&mut [0; HEADER], 1)?;
    let columns =
        restore_all_but_vectors(engine, &mut from).map_err(|error| match error.kind() {
            ErrorKind::Value | ErrorKind::Length | ErrorKind::Scalar => {
                error!(Checkpoint, "the checkpoint is damaged: {error}")
            }
            _ => error,
        })?;
    // These are copied into x as they are.
    let points = [engine.last, engine.anchor, engine.history.plain(), engine.history.kept()];
    let (width, store) = (engine.kind().real_size(), &mut engine.space.store);
    store.release_all();
    let vectors = (0..columns).try_for_each(|_| {
        let column = store.take();
        from.numbers(store.contents_mut(column), width)?;
        ensure!(
            !points.contains(&Some(column)) || store.is_finite(column),
            Checkpoint,
            "the checkpoint is damaged: an iterate is not finite"
        );
        Ok(())
    });
    vectors.and_then(|()| from.finish()).map_err(|error| {
        engine.reset();
        Error::new(
            error.kind(),
            format_args!("{error}, on its second reading; the accelerator starts afresh"),
        )
    })
}

/// Returns the size, and the scalar type, length, method and order.
fn read_header(source: Source<'_>, available: Option<u64>) -> Result<(u64, [u64; 4])> {
    let least = HEADER as u64 + TRAILER;
    let given = available.unwrap_or(least);
    ensure!(given >= least, Checkpoint, "the checkpoint is cut short: it has only {given} bytes");
    let mut header = [[0; 8]; HEADER / 8];
    source(header.as_flattened_mut(), 0)?;
    ensure!(
        header[0] == MAGIC,
        Checkpoint,
        "this is not a vextrap checkpoint: it does not begin with VEXTRAP"
    );
    let [_, version, size, identity @ ..] = header.map(u64::from_le_bytes);
    ensure!(
        version == VERSION,
        Checkpoint,
        "the checkpoint has format version {version}; this release reads version {VERSION}"
    );
    ensure!(
        size >= least,
        Checkpoint,
        "the checkpoint is damaged: it gives its size as {size} bytes"
    );
    let given = available.unwrap_or(size);
    ensure!(
        given == size,
        Checkpoint,
        "the checkpoint is cut, padded or damaged: it has {given} bytes, and gives its size as {size}"
    );
    Ok((size, identity))
}

fn check_identity(engine: &Engine, identity: [u64; 4]) -> Result<()> {
    let (kind, length, method, order) =
        (engine.kind(), engine.length(), engine.method, engine.order);
    let code = |i: usize| i32::try_from(identity[i]).unwrap_or(0);
    ensure!(
        identity == [kind as u64, length as u64, method as u64, order as u64],
        Checkpoint,
        "the checkpoint is for {}, length {}, {}, order {}; \
         this accelerator is for {}, length {length}, {}, order {order}",
        Kind::from_code(code(0)).map_or("an unknown scalar type", Kind::name),
        identity[1],
        Method::from_code(code(2)).map_or("an unknown method", Method::name),
        identity[3],
        kind.name(),
        method.name()
    );
    Ok(())
}

/// Changes nothing unless it succeeds. Returns the number of vectors that follow.
fn restore_all_but_vectors(engine: &mut Engine, from: &mut Reader<'_>) -> Result<usize> {
    let (kind, length, method, order) =
        (engine.kind(), engine.length(), engine.method, engine.order);
    let vector_bytes = length * kind.size();
    let mut options = engine.options;
    options.exchange(from)?;
    options.check(method, order)?;
    let mut inner = InnerProduct::new()?;
    if from.get()? {
        let roots = inner.weights.entries.insert(Buffer::vectors(kind, length, 1)?);
        from.numbers(&mut roots.as_mut_slice()[..vector_bytes], kind.real_size())?;
    }
    inner.set_array_roots(from.list("array weights", usize::MAX)?)?;
    let l = Some(from.list("entries of L", usize::MAX)?).filter(|entries| !entries.is_empty());
    let l = l.map(|entries| CoefficientNorm::new(kind, order + 1, entries)).transpose()?;
    let limits = Limits::new(
        kind,
        length,
        from.list("bounds", length.max(1))?,
        from.list("bounds", length.max(1))?,
    )?;

    let counters = from.get()?;
    let progress: Progress = from.get()?;
    let safeguard: Safeguard = from.get()?;
    for i in 0..from.count("automatic scales", MAX_SCALED_ARRAYS)? {
        inner.scales[i] = from.get()?;
    }
    let mut history = History::new(method, order, options.landmarks)?;
    let mut report = Report::new(&history, order)?;
    report.estimate = from.get()?;
    report.gamma.extend(from.list::<crate::scalar::C64>("coefficients", order + 1)?);
    let points = report.gamma.len().min(report.r.size());
    history::read_triangle(from, &mut report.r, points)?;
    let mut columns = Numbering { store: &engine.space.store, count: 0 };
    history::read(from, &mut history, &mut columns)?;
    let last = from.get::<bool>()?.then(|| columns.next());

    let anchor = safeguard.probation.map(|_| columns.next());

    let collecting = history.progress().0;
    let warm = progress.wait == 0 && safeguard.pace.pause == 0 && progress.delayed >= options.delay;
    let consistent = columns.count <= history.columns()
        && u128::from(from.remaining()) == columns.count as u128 * vector_bytes as u128
        && progress.scale == binade(progress.scale)
        && (collecting == 0 || last.is_some() && warm)
        && (anchor.is_none() || last.is_some() && collecting < order.max(2))
        && (safeguard.trial.is_none()
            || last.is_some() && history.plain().is_some() && collecting == 0);
    ensure!(consistent, Checkpoint, "the checkpoint is damaged: its parts do not fit together");

    let count = columns.count;
    engine.adopt(history, options)?;
    inner.operator = engine.space.inner.operator.take();
    (engine.space.inner, engine.space.limits, engine.l) = (inner, limits, l);
    (engine.counters, engine.progress, engine.safeguard) = (counters, progress, safeguard);
    (engine.report, engine.last, engine.anchor) = (report, last, anchor);
    Ok(count)
}
