//! One name for each SIMD operation in both precisions.

use std::ops::Mul;

use bytemuck::Pod;
use pulp::Simd;

/// `f32` or `f64`. A complex vector is a real one of twice the length.
pub(super) trait Real: Pod + PartialOrd + Into<f64> + Mul<Output = Self> {
    type Lanes<S: Simd>: Pod;
    const EPSILON: f64;

    fn round(value: f64) -> Self;
    fn is_finite(self) -> bool;
    fn splat<S: Simd>(simd: S, value: f64) -> Self::Lanes<S>;
    fn abs<S: Simd>(simd: S, a: Self::Lanes<S>) -> Self::Lanes<S>;
    fn sub<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn times<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn min<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn max<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    /// `a`, with 0 in the lanes where `mask` is 0.
    fn masked<S: Simd>(simd: S, mask: Self::Lanes<S>, a: Self::Lanes<S>) -> Self::Lanes<S>;
    /// Swaps each complex number's two parts. Not for the scalar level, which has one lane.
    fn swap_parts<S: Simd>(simd: S, a: Self::Lanes<S>) -> Self::Lanes<S>;
    /// a · b + c, fused where the processor can.
    fn mul_add<S: Simd>(
        simd: S,
        a: Self::Lanes<S>,
        b: Self::Lanes<S>,
        c: Self::Lanes<S>,
    ) -> Self::Lanes<S>;
}

macro_rules! forward {
    ($($name:ident($($argument:ident),*) = $target:ident),*) => {$(
        #[inline(always)]
        fn $name<S: Simd>(simd: S, $($argument: Self::Lanes<S>),*) -> Self::Lanes<S> {
            simd.$target($($argument),*)
        }
    )*};
}

macro_rules! real {
    ($real:ident, $lanes:ident, $splat:ident, $abs:ident, $sub:ident, $mul:ident, $min:ident,
     $max:ident, $mul_add:ident, $swap:ident, $equal:ident, $select:ident) => {
        impl Real for $real {
            type Lanes<S: Simd> = S::$lanes;
            const EPSILON: f64 = $real::EPSILON as f64;

            #[inline(always)]
            fn round(value: f64) -> Self {
                value as $real
            }

            #[inline(always)]
            fn is_finite(self) -> bool {
                $real::is_finite(self)
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: f64) -> S::$lanes {
                simd.$splat(value as $real)
            }

            #[inline(always)]
            fn swap_parts<S: Simd>(simd: S, a: S::$lanes) -> S::$lanes {
                bytemuck::cast(simd.$swap(bytemuck::cast(a)))
            }

            #[inline(always)]
            fn masked<S: Simd>(simd: S, mask: S::$lanes, a: S::$lanes) -> S::$lanes {
                let zero = simd.$splat(0.0);
                simd.$select(simd.$equal(mask, zero), zero, a)
            }

            forward!(
                abs(a) = $abs,
                sub(a, b) = $sub,
                times(a, b) = $mul,
                min(a, b) = $min,
                max(a, b) = $max,
                mul_add(a, b, c) = $mul_add
            );
        }
    };
}

real! { f32, f32s, splat_f32s, abs_f32s, sub_f32s, mul_f32s, min_f32s, max_f32s, mul_add_e_f32s,
swap_re_im_c32s, equal_f32s, select_f32s }
real! { f64, f64s, splat_f64s, abs_f64s, sub_f64s, mul_f64s, min_f64s, max_f64s, mul_add_e_f64s,
swap_re_im_c64s, equal_f64s, select_f64s }

/// The most lanes that any level has.
pub(super) const MAX_LANES: usize = 16;

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub(super) fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults and has no visible effect, and every x86-64 has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
