//! Arithmetic in GF(2^m).

use airphy_golden::fec::gf::Field;

use crate::prelude::*;

/// A linear map: each bit of the image is the parity of some bits of the element.
#[derive(LogicBlock)]
pub(crate) struct Linear {
    pub element: Bus<In>,
    pub image: Bus<Out>,
    masks: Vec<Const<Word>>,
}

impl Linear {
    /// The map from `bits` bits whose image has a bit for each mask.
    pub fn new(bits: usize, masks: impl IntoIterator<Item = usize>) -> Self {
        let masks: Vec<_> = masks.into_iter().map(|m| Const(Word::new(m as i128, bits))).collect();
        Self { element: Bus::new(bits), image: Bus::new(masks.len()), masks }
    }

    /// The circuit of a `map` from `bits` to `image_bits`, which must be linear.
    pub fn of(bits: usize, image_bits: usize, map: impl Fn(u64) -> u64) -> Self {
        let mask = |bit| (0..bits).map(|from| ((map(1 << from) >> bit & 1) << from) as usize).sum();
        Self::new(bits, (0..image_bits).map(mask))
    }

    /// Multiplies by a constant.
    pub fn scale(field: &Field, factor: u8) -> Self {
        Self::new(field.bits(), masks(field, factor))
    }

    /// Gives the matrix by which a [`Product`] multiplies by the element.
    pub fn matrix(field: &Field) -> Self {
        let bits = field.bits();
        let columns: Vec<_> = (0..bits).map(|column| masks(field, 1 << column)).collect();
        Self::new(bits, (0..bits * bits).map(|entry| columns[entry % bits][entry / bits]))
    }
}

/// For each bit of a product with `factor`, the bits of the other operand that it sums.
pub(crate) fn masks(field: &Field, factor: u8) -> Vec<usize> {
    let entry =
        |bit: usize, from: usize| usize::from(field.multiply(factor, 1 << from) >> bit & 1) << from;
    (0..field.bits()).map(|bit| (0..field.bits()).map(|from| entry(bit, from)).sum()).collect()
}

impl Logic for Linear {
    #[hdl_gen]
    fn update(&mut self) {
        self.image.next = 0.into();
        for i in 0..self.masks.len() {
            self.image.next =
                self.image.val().replace_bit(i, (self.element.val() & self.masks[i].val()).xor());
        }
    }
}

/// Multiplies two variables, one of which comes as its [`Linear::matrix`]. With the matrix in a
/// register, which many products can share, this is two LUTs deep.
#[derive(LogicBlock)]
pub(crate) struct Product {
    pub matrix: Bus<In>,
    pub element: Bus<In>,
    pub product: Bus<Out>,
    rows: Vec<Const<usize>>,
}

impl Product {
    pub fn new(field: &Field) -> Self {
        let bits = field.bits();
        Self {
            matrix: Bus::new(bits * bits),
            element: Bus::new(bits),
            product: Bus::new(bits),
            rows: (0..bits).map(|row| Const(row * bits)).collect(),
        }
    }
}

impl Logic for Product {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = 0.into();
        for i in 0..self.rows.len() {
            self.product.next = self.product.val().replace_bit(
                i,
                ((self.matrix.val() >> self.rows[i].val()) & self.element.val()).xor(),
            );
        }
    }
}

/// Adds any number of elements in a balanced tree.
#[derive(LogicBlock)]
pub(crate) struct Sum {
    pub terms: Vec<Bus<In>>,
    pub sum: Bus<Out>,
    /// The terms, and then the sum of each pair of earlier nodes.
    nodes: Vec<Bus<Local>>,
    count: Const<usize>,
}

impl Sum {
    pub fn new(field: &Field, count: usize) -> Self {
        Self {
            terms: (0..count).map(|_| Bus::new(field.bits())).collect(),
            sum: Bus::new(field.bits()),
            nodes: (0..2 * count - 1).map(|_| Bus::new(field.bits())).collect(),
            count: Const(count),
        }
    }
}

impl Logic for Sum {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.terms.len() {
            self.nodes[i].next = self.terms[i].val();
        }
        for i in 0..(self.terms.len() - 1) {
            self.nodes[self.count.val() + i].next =
                self.nodes[2 * i].val() ^ self.nodes[2 * i + 1].val();
        }
        self.sum.next = self.nodes[2 * self.count.val() - 2].val();
    }
}
