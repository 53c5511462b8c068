//! What the model of a pipelined feedback loop is made of.
//!
//! A loop's result depends on its delay, so a model keeps the circuit's registers. Each `step` is
//! one clock enable: it reads what the registers hold, and then loads them.

use num_complex::Complex;

/// A value for I and one for Q.
pub(crate) type Rails = Complex<i32>;

/// `N` registers in a row, which start as `T::default()`.
#[derive(Clone, Debug)]
pub(crate) struct Delay<T, const N: usize> {
    ring: [T; N],
    oldest: usize,
}

impl<T: Copy + Default, const N: usize> Default for Delay<T, N> {
    fn default() -> Self {
        Self { ring: [T::default(); N], oldest: 0 }
    }
}

impl<T: Copy, const N: usize> Delay<T, N> {
    /// Takes `value`, and gives the one from `N` steps before.
    #[inline]
    pub fn step(&mut self, value: T) -> T {
        let place = if self.oldest < N { self.oldest } else { 0 };
        self.oldest = place + 1;
        std::mem::replace(&mut self.ring[place], value)
    }
}

/// The last `N` values, newest first, as one array so that a filter over them is vectorised.
#[derive(Clone, Debug)]
pub(crate) struct History<T, const N: usize> {
    buffer: Vec<T>,
    newest: usize,
}

/// A [`History`] is moved back to the end of its buffer after this many values.
const ROOM: usize = 256;

impl<T: Copy + Default, const N: usize> Default for History<T, N> {
    fn default() -> Self {
        Self { buffer: vec![T::default(); ROOM + N], newest: ROOM }
    }
}

impl<T: Copy, const N: usize> History<T, N> {
    #[inline]
    pub fn push(&mut self, value: T) {
        if self.newest == 0 {
            self.buffer.copy_within(..N, ROOM);
            self.newest = ROOM;
        }
        self.newest -= 1;
        self.buffer[self.newest] = value;
    }

    /// `M` values, of which the first is `age` pushes older than the newest.
    #[inline]
    pub fn window<const M: usize>(&self, age: usize) -> &[T; M] {
        self.buffer[self.newest + age..].first_chunk().expect("the window is within the history")
    }
}

/// The sum of products of two rows.
#[inline]
pub(crate) fn dot<const N: usize>(a: &[i16; N], b: &[i16; N]) -> i32 {
    a.iter().zip(b).fold(0, |sum, (&a, &b)| sum.wrapping_add(i32::from(a) * i32::from(b)))
}

/// `change` applied to I and to Q.
#[inline]
pub(crate) fn each<T, U>(value: Complex<T>, change: impl Fn(T) -> U) -> Complex<U> {
    Complex::new(change(value.re), change(value.im))
}

/// `value` limited to a signed word of `bits`.
#[inline]
pub(crate) fn saturate(value: i32, bits: usize) -> i32 {
    value.clamp(-1 << (bits - 1), (1 << (bits - 1)) - 1)
}

/// The low `bits` of `value`, as a signed word.
#[inline]
pub(crate) fn wrap(value: i32, bits: usize) -> i32 {
    value << (32 - bits) >> (32 - bits)
}

/// The one's complement of `value`, if `invert`. A truncated word stands for itself plus a half,
/// so this is its exact negative, and needs no adder.
#[inline]
pub(crate) fn flip(value: i32, invert: bool) -> i32 {
    value ^ -i32::from(invert)
}

/// The size of a truncated word; see [`flip`].
#[inline]
pub(crate) fn size(value: i32) -> i32 {
    flip(value, value < 0)
}
