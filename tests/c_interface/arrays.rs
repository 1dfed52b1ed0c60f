//! Several arrays, however they lie in memory, give the bits of one packed vector.

use std::ffi::c_int;
use std::ptr::null_mut;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::cases::{Input, Setup, check};
use crate::handle::{Handle, is_single, parts};
use crate::sys::*;

type Entry = unsafe extern "C" fn(Acc, *const Array, c_int) -> c_int;

/// All bits set is a NaN, so a read of the padding shows as an error.
const PADDING: u8 = 0xff;

/// Automatic scaling is the one thing that depends on how x is split.
fn unscaled(setup: Setup, input: &Input) -> Handle {
    setup.handle(input).with(AUTOSCALE, 0)
}

/// An array in a buffer of its own, with random gaps and directions.
struct Scattered {
    buffer: Vec<u64>,
    array: Array,
    /// Where each real number lies, in bytes and in packed order.
    offsets: Vec<usize>,
}

impl Scattered {
    fn new(scalar: c_int, shape: &[usize], rng: &mut ChaCha8Rng) -> Self {
        let real = if is_single(scalar) { 4 } else { 8 };
        let (mut extent, mut stride) = ([0; MAX_RANK], [0; MAX_RANK]);
        let mut span = real * parts(scalar);
        let mut first = real * rng.random_range(0..8);
        let mut dimensions: Vec<usize> = (0..shape.len()).collect();
        if rng.random_bool(0.2) {
            dimensions.reverse();
        }
        for d in dimensions {
            let step = if shape.len() < 5 && rng.random_bool(0.3) { 2 * span } else { span };
            (extent[d], stride[d]) = (shape[d] as i64, step as i64);
            if rng.random_bool(0.3) {
                stride[d] = -stride[d];
                first += step * shape[d].saturating_sub(1);
            }
            span = step * (shape[d].max(1) + usize::from(shape.len() < 5 && rng.random()));
        }
        let mut offsets: Vec<usize> = (0..parts(scalar)).map(|part| first + part * real).collect();
        for (&count, step) in extent.iter().zip(stride).take(shape.len()) {
            let shifted = |i| offsets.iter().map(move |&at| (at as i64 + i * step) as usize);
            offsets = (0..count).flat_map(shifted).collect();
        }
        let mut buffer = vec![u64::from_ne_bytes([PADDING; 8]); span / 8 + 9];
        let data = match offsets.is_empty() {
            true => null_mut(),
            false => buffer.as_mut_ptr().wrapping_byte_add(first).cast(),
        };
        let array = Array { data, scalar, rank: shape.len() as c_int, extent, stride };
        Self { buffer, array, offsets }
    }

    fn store(&mut self, x: &[f64]) {
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.buffer);
        for (&at, &x) in self.offsets.iter().zip(x) {
            match is_single(self.array.scalar) {
                true => bytes[at..at + 4].copy_from_slice(&(x as f32).to_ne_bytes()),
                false => bytes[at..at + 8].copy_from_slice(&x.to_ne_bytes()),
            }
        }
    }

    /// Reads the entries back, and checks that nothing else was written.
    fn fetch(mut self) -> Vec<f64> {
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.buffer);
        let take = |&at: &usize| {
            let entry = &mut bytes[at..at + if is_single(self.array.scalar) { 4 } else { 8 }];
            let value = match entry.len() {
                4 => f64::from(bytemuck::pod_read_unaligned::<f32>(entry)),
                _ => bytemuck::pod_read_unaligned(entry),
            };
            entry.fill(PADDING);
            value
        };
        let x = self.offsets.iter().map(take).collect();
        assert!(bytes.iter().all(|&byte| byte == PADDING), "the padding was written");
        x
    }
}

/// Lays `x` out afresh, at new addresses, and makes one call.
fn call(acc: &Handle, entry: Entry, shapes: Shapes, x: &mut [f64], rng: &mut ChaCha8Rng) -> c_int {
    let (mut pieces, mut rest) = (Vec::new(), &*x);
    for shape in shapes {
        let mut piece = Scattered::new(acc.scalar, shape, rng);
        piece.store(rest);
        rest = &rest[piece.offsets.len()..];
        pieces.push(piece);
    }
    let arrays: Vec<Array> = pieces.iter().map(|piece| piece.array).collect();
    // SAFETY: the handle is live, and each array lies within its buffer.
    let status = acc.checked(unsafe { entry(acc.raw, arrays.as_ptr(), arrays.len() as c_int) });
    x.copy_from_slice(&pieces.into_iter().flat_map(Scattered::fetch).collect::<Vec<_>>());
    status
}

type Shapes = &'static [&'static [usize]];

const SMALL: Shapes = &[&[5], &[], &[0, 3], &[4, 3, 2], &[1, 7]];
const DEEP: Shapes = &[&[2, 1, 1, 2, 1, 1, 1, 3, 1, 1, 1, 1, 2, 1, 2], &[3]];
/// Longer than any block of the kernel, with seams at odd places.
const LONG: Shapes = &[&[4, 1201], &[3001], &[67, 33]];

fn inputs(shapes: Shapes) -> [Input; 4] {
    let length: usize = shapes.iter().map(|shape| shape.iter().product::<usize>()).sum();
    SCALARS.map(|scalar| Input::ring(length * parts(scalar)).of(scalar))
}

#[test]
fn steps_have_the_bits_of_the_packed_run() {
    for (shapes, orders, steps) in [(SMALL, &[1, 0][..], 50), (DEEP, &[3], 20), (LONG, &[3], 12)] {
        check(&Setup::at(orders), &inputs(shapes), |setup, input| {
            let (acc, mut rng) = (unscaled(setup, input), ChaCha8Rng::seed_from_u64(1));
            let step = |x: &mut [f64]| call(&acc, vextrap_step_arrays, shapes, x, &mut rng);
            let trace = input.run_with(&input.start, steps, step);
            trace.repeats(&input.run(&unscaled(setup, input), steps), 0);
            assert!(trace.statuses.contains(&EXTRAPOLATED));
        });
    }
}

#[test]
fn weights_bounds_and_reject_refer_to_the_packed_vector() {
    for shapes in [SMALL, LONG] {
        check(&Setup::at(&[3]), &inputs(shapes)[..2], |setup, input| {
            let weights: Vec<f64> = (0..input.start.len()).map(|i| (i % 5) as f64).collect();
            let lower: Vec<f64> = (0..input.start.len()).map(|i| 1.0 - (i % 7) as f64).collect();
            let [packed, scattered] = [false, true].map(|scattered| {
                let (acc, mut rng) = (unscaled(setup, input), ChaCha8Rng::seed_from_u64(2));
                acc.ok(acc.set_weights(&weights));
                acc.ok(acc.set_bounds(&lower, &[]));
                input.run_with(&input.start, 20, |x| match (scattered, acc.int(STEPS) % 3) {
                    (false, 1) if acc.step(x) > OK => acc.reject(x),
                    (true, 1) if call(&acc, vextrap_step_arrays, shapes, x, &mut rng) > OK => {
                        call(&acc, vextrap_reject_arrays, shapes, x, &mut rng)
                    }
                    (_, 1) => OK,
                    (false, _) => acc.step(x),
                    (true, _) => call(&acc, vextrap_step_arrays, shapes, x, &mut rng),
                })
            });
            scattered.repeats(&packed, 0);
        });
    }
}

#[test]
fn push_and_extrapolate_have_the_bits_of_the_packed_run() {
    check(&Setup::at(&[4]), &inputs(SMALL), |setup, input| {
        let (packed, scattered) = (unscaled(setup, input), unscaled(setup, input));
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        for mut x in input.plain(9).points {
            packed.ok(packed.push(&x));
            scattered.ok(call(&scattered, vextrap_push_arrays, SMALL, &mut x, &mut rng));
            let mut s = vec![0.0; x.len()];
            assert_eq!(packed.extrapolate(&mut s), EXTRAPOLATED);
            call(&scattered, vextrap_extrapolate_arrays, SMALL, &mut x, &mut rng);
            assert_eq!(x, s);
        }
    });
}

#[test]
fn a_leading_dimension_skips_the_padding() {
    check(&Setup::at(&[2]), &[Input::ring(12)], |setup, input| {
        let acc = unscaled(setup, input);
        let trace = input.run_with(&input.start, 15, |x| {
            let mut u = [[f64::NAN; 6]; 3];
            u.iter_mut().zip(x.chunks(4)).for_each(|(u, x)| u[..4].copy_from_slice(x));
            // SAFETY: the handle is live, and `u` has three columns of six entries.
            let status = unsafe {
                vextrap_step_arrays(acc.raw, &vextrap_array_d(u.as_mut_ptr().cast(), 4, 3, 6), 1)
            };
            u.iter().zip(x.chunks_mut(4)).for_each(|(u, x)| x.copy_from_slice(&u[..4]));
            status
        });
        trace.repeats(&input.run(&unscaled(setup, input), 15), 0);
    });
}

#[test]
fn malformed_arrays_are_refused() {
    let (acc, mut x) = (Handle::new(DOUBLE, 6, SVD_MPE, 2), [1.0; 12]);
    let data = x.as_mut_ptr();
    // SAFETY: making a description reads nothing.
    let matrix = |rows, columns, leading| unsafe { vextrap_array_d(data, rows, columns, leading) };
    let good = matrix(3, 2, 3);
    let cases = [
        ("too few entries", matrix(2, 2, 3)),
        ("too many entries", matrix(4, 2, 4)),
        ("negative extents", matrix(-3, -2, 3)),
        ("a leading dimension below the rows", matrix(3, 2, 2)),
        ("a size that wraps round to 6", matrix((1 << 62) + 1, 6, (1 << 62) + 1)),
        ("no data", Array { data: null_mut(), ..good }),
        ("another type", Array { scalar: FLOAT, ..good }),
        ("no type", Array { scalar: 0, ..good }),
        ("a negative rank", Array { rank: -1, ..good }),
        ("rank 16", Array { rank: 16, ..good }),
    ];
    for (name, array) in cases {
        // SAFETY: the handle is live, and each array must be refused before it is read.
        let status = acc.checked(unsafe { vextrap_step_arrays(acc.raw, &array, 1) });
        assert!(status < OK, "{name}: status {status}");
    }
    // SAFETY: as above.
    assert!(unsafe { vextrap_step_arrays(acc.raw, &good, -1) } < OK);
    assert_eq!((acc.int(STEPS), x), (0, [1.0; 12]));
}

#[test]
fn arrays_may_interleave_but_not_overlap() {
    let (acc, mut u) = (Handle::new(DOUBLE, 12, SVD_MPE, 2), [1.0; 16]);
    let data = u.as_mut_ptr();
    // SAFETY: making a description reads nothing.
    let rows = |first| unsafe { vextrap_array_d(data.wrapping_add(first), 2, 3, 4) };
    let entries: [Entry; 4] = [
        vextrap_step_arrays,
        vextrap_push_arrays,
        vextrap_extrapolate_arrays,
        vextrap_reject_arrays,
    ];
    // SAFETY: the handle is live, and both arrays lie within `u`.
    let call = |entry: Entry, first| unsafe { entry(acc.raw, [rows(0), rows(first)].as_ptr(), 2) };
    assert_eq!([2, 2].map(|first| call(vextrap_step_arrays, first)), [OK; 2]);
    for (entry, first) in entries.into_iter().flat_map(|e| [0, 1, 3, 4].map(|first| (e, first))) {
        assert_eq!(call(entry, first), ERR_LENGTH, "{first}: {}", acc.message());
        assert!(acc.message().contains("arrays 1 and 2 of 2 overlap"), "{}", acc.message());
    }
    assert_eq!((acc.int(STEPS), u), (2, [1.0; 16]));
}
