//! The adders that make a trellis's costs out of soft values.

use airphy_golden::fec::conv::ConvCode;

/// A factor of −1, 0 or 1 for X and Y of three steps: the beat's first and second, and the one
/// before the beat.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Terms([i8; 6]);

impl Terms {
    /// The cost at `step` of the branch with this `history` of inputs.
    pub fn branch(code: &ConvCode, step: usize, history: usize) -> Self {
        let label = code.label(history);
        Self(std::array::from_fn(|i| i8::from(i / 2 == step && label >> (i % 2) & 1 == 1)))
    }

    /// The soft values in the sum.
    pub fn count(self) -> usize {
        self.0.iter().filter(|&&factor| factor != 0).count()
    }
}

impl std::ops::Add for Terms {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl std::ops::Sub for Terms {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] - other.0[i]))
    }
}

/// A node of a [`Network`], or its negative.
#[derive(Clone, Copy)]
pub(super) struct Signed {
    pub node: usize,
    pub negative: bool,
}

/// Sums of soft values. Equal sums, and opposite ones, share a node.
pub(super) struct Network {
    /// The values themselves, and then a node for each adder.
    pub nodes: Vec<Terms>,
    pub adders: Vec<(usize, Signed)>,
    /// The nodes that the trellis takes.
    pub outputs: Vec<usize>,
}

impl Network {
    /// A network of the first `values` soft values, without outputs.
    pub fn new(values: usize) -> Self {
        let nodes = (0..values).map(|value| Terms(std::array::from_fn(|i| (i == value).into())));
        Self { nodes: nodes.collect(), adders: Vec::new(), outputs: Vec::new() }
    }

    /// The output that gives `terms`, unless they are nothing.
    pub fn output(&mut self, terms: Terms) -> Option<Signed> {
        let Signed { node, negative } = self.node(terms)?;
        if !self.outputs.contains(&node) {
            self.outputs.push(node);
        }
        self.outputs.iter().position(|&output| output == node).map(|node| Signed { node, negative })
    }

    fn node(&mut self, terms: Terms) -> Option<Signed> {
        // The step before the beat leads, and the second step is added last, as it varies most.
        let mut used = [4, 5, 0, 1, 2, 3].into_iter().filter(|&i| terms.0[i] != 0);
        let first = used.next()?;
        let (last, negative) = (used.next_back().unwrap_or(first), terms.0[first] < 0);
        let terms = if negative { Terms::default() - terms } else { terms };
        if !self.nodes.contains(&terms) {
            let splits = |i| if first / 2 == last / 2 { i == last } else { i / 2 == last / 2 };
            let right = Terms(std::array::from_fn(|i| terms.0[i] * i8::from(splits(i))));
            let adder = (self.node(terms - right)?.node, self.node(right)?);
            self.adders.push(adder);
            self.nodes.push(terms);
        }
        self.nodes.iter().position(|&node| node == terms).map(|node| Signed { node, negative })
    }
}
