//! The four kinds of number in which a factor is stored.

use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use faer::{Accum, MatMut, MatRef, Par};
use num_complex::{Complex32, Complex64};
use pulp::Simd;
use pulp::bytemuck::Pod;

use crate::field::Field;

pub(crate) trait Scalar:
    Pod
    + Default
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    /// The double-precision counterpart.
    type Wide: Field;
    /// A vector register of these numbers.
    type Lanes<S: Simd>: Copy;

    fn narrow(value: Self::Wide) -> Self;
    fn widen(self) -> Self::Wide;
    /// Zero if a product of two such numbers could be subnormal, which some processors are slow at.
    fn flushed(self) -> Self;
    /// `out` −= `left` `right`ᵀ, or with `Accum::Replace` `out` = −`left` `right`ᵀ.
    fn subtract_product(
        out: MatMut<'_, Self>,
        accumulate: Accum,
        left: MatRef<'_, Self>,
        right: MatRef<'_, Self>,
    );

    fn lanes<S: Simd>(values: &[Self]) -> (&[Self::Lanes<S>], &[Self]);
    fn lanes_mut<S: Simd>(values: &mut [Self]) -> (&mut [Self::Lanes<S>], &mut [Self]);
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Lanes<S>;
    fn add_lanes<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    /// a b + c
    fn mul_add<S: Simd>(
        simd: S,
        a: Self::Lanes<S>,
        b: Self::Lanes<S>,
        c: Self::Lanes<S>,
    ) -> Self::Lanes<S>;
    fn sum<S: Simd>(simd: S, lanes: Self::Lanes<S>) -> Self;
}

macro_rules! scalar {
    ($type:ty, $wide:ty, $narrow:expr, $widen:expr, $flush:expr, [$lanes:ident, $view:ident, $view_mut:ident, $splat:ident, $add:ident, $mul_add:ident, $sum:ident]) => {
        impl Scalar for $type {
            type Wide = $wide;
            type Lanes<S: Simd> = S::$lanes;

            #[inline(always)]
            fn narrow(value: $wide) -> Self {
                $narrow(value)
            }
            #[inline(always)]
            fn widen(self) -> $wide {
                $widen(self)
            }
            #[inline(always)]
            fn flushed(self) -> Self {
                $flush(self)
            }
            fn subtract_product(
                out: MatMut<'_, Self>,
                accumulate: Accum,
                left: MatRef<'_, Self>,
                right: MatRef<'_, Self>,
            ) {
                let minus_one = Self::narrow((-1.0).into());
                faer::linalg::matmul::matmul(
                    out,
                    accumulate,
                    left,
                    right.transpose(),
                    minus_one,
                    Par::Seq,
                );
            }
            #[inline(always)]
            fn lanes<S: Simd>(values: &[Self]) -> (&[S::$lanes], &[Self]) {
                S::$view(values)
            }
            #[inline(always)]
            fn lanes_mut<S: Simd>(values: &mut [Self]) -> (&mut [S::$lanes], &mut [Self]) {
                S::$view_mut(values)
            }
            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$lanes {
                simd.$splat(value)
            }
            #[inline(always)]
            fn add_lanes<S: Simd>(simd: S, a: S::$lanes, b: S::$lanes) -> S::$lanes {
                simd.$add(a, b)
            }
            #[inline(always)]
            fn mul_add<S: Simd>(simd: S, a: S::$lanes, b: S::$lanes, c: S::$lanes) -> S::$lanes {
                simd.$mul_add(a, b, c)
            }
            #[inline(always)]
            fn sum<S: Simd>(simd: S, lanes: S::$lanes) -> Self {
                simd.$sum(lanes)
            }
        }
    };
}

scalar!(
    f32,
    f64,
    |x| x as f32,
    f64::from,
    |x: f32| if x.abs() < 1e-18 { 0.0 } else { x },
    [
        f32s,
        as_simd_f32s,
        as_mut_simd_f32s,
        splat_f32s,
        add_f32s,
        mul_add_e_f32s,
        reduce_sum_f32s
    ]
);
scalar!(
    f64,
    f64,
    f64::from,
    f64::from,
    |x: f64| if x.abs() < 1e-150 { 0.0 } else { x },
    [
        f64s,
        as_simd_f64s,
        as_mut_simd_f64s,
        splat_f64s,
        add_f64s,
        mul_add_e_f64s,
        reduce_sum_f64s
    ]
);
scalar!(
    Complex32,
    Complex64,
    |x: Complex64| Complex32::new(x.re as f32, x.im as f32),
    |x: Complex32| Complex64::new(x.re.into(), x.im.into()),
    |x: Complex32| Complex32::new(x.re.flushed(), x.im.flushed()),
    [
        c32s,
        as_simd_c32s,
        as_mut_simd_c32s,
        splat_c32s,
        add_c32s,
        mul_add_e_c32s,
        reduce_sum_c32s
    ]
);
scalar!(
    Complex64,
    Complex64,
    Complex64::from,
    Complex64::from,
    |x: Complex64| Complex64::new(x.re.flushed(), x.im.flushed()),
    [
        c64s,
        as_simd_c64s,
        as_mut_simd_c64s,
        splat_c64s,
        add_c64s,
        mul_add_e_c64s,
        reduce_sum_c64s
    ]
);
