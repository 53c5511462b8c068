//! Finds a ranging symbol by its two equal halves (2.6.5 and 3.1.4).

use std::collections::VecDeque;

use num_complex::Complex;

use super::{Lag, magnitude};
use crate::phy::eofdm::Carriers;

/// The samples by which the upstream's window ends before its symbol. That is less than half of
/// the guard, since echoes come late.
pub fn lead(carriers: Carriers) -> usize {
    carriers.guard / 2 - (carriers.size / 64).min(carriers.guard / 4)
}

/// The samples in a ranging symbol that have their like half a transform before.
pub fn length(carriers: Carriers) -> usize {
    carriers.size / 2 + carriers.guard
}

/// The samples from a symbol's end to the end of the next one's window. The search lasts as long.
pub fn span(carriers: Carriers) -> usize {
    carriers.size + carriers.guard / 2
}

/// It always looks for the strongest correlation since the last window.
pub(crate) struct Ranger {
    span: usize,
    lag: Lag,
    products: VecDeque<Complex<i64>>,
    sum: Complex<i64>,
    count: usize,
    /// The strongest: its magnitude, its sum, and its count. Of equal ones, the last wins.
    best: (i64, Complex<i64>, usize),
}

impl Ranger {
    pub fn new(carriers: Carriers) -> Self {
        Self {
            span: span(carriers),
            lag: Lag::new(carriers.size / 2),
            products: vec![Complex::ZERO; length(carriers)].into(),
            sum: Complex::ZERO,
            count: 0,
            best: Default::default(),
        }
    }

    #[inline]
    pub fn push(&mut self, sample: Complex<i16>) {
        let product = self.lag.push(sample);
        self.products.push_back(product);
        self.sum += product - self.products.pop_front().unwrap_or_default();
        if self.count + 1 < self.span {
            self.count += 1;
            if magnitude(self.sum) >= self.best.0 {
                self.best = (magnitude(self.sum), self.sum, self.count);
            }
        }
    }

    pub fn restart(&mut self) {
        (self.count, self.best.0) = (0, 0);
    }

    /// The samples from the last window's end to the ranging symbol's.
    pub fn peak(&self) -> usize {
        self.best.2
    }

    /// The samples from there to the end of the window that the symbol after it needs.
    pub fn distance(&self) -> usize {
        self.peak() + self.span
    }

    pub fn correlation(&self) -> Complex<i64> {
        self.best.1
    }
}
