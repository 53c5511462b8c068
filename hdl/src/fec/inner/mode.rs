//! The `modulation` and `rate` inputs.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::fec::conv::Rate;
use airphy_golden::fec::inner::InnerCode;

use crate::prelude::*;

/// The bits of a code's number: its puncturing's [`Rate::code`], and above it 1 for 16-QAM.
pub(super) const CODE_BITS: usize = 4;

/// For each code's number, what `entry` says of the code. Numbers of no code give 0.
pub(super) fn by_code(entry: impl Fn(InnerCode) -> usize) -> impl Iterator<Item = i64> {
    (0..1 << CODE_BITS).map(move |wanted| {
        let all = [Modulation::Qpsk, Modulation::Qam16].into_iter().flat_map(|modulation| {
            Rate::ALL.iter().filter_map(move |&rate| InnerCode::new(modulation, rate))
        });
        all.into_iter().find(|&code| number(code) == wanted).map_or(0, &entry) as i64
    })
}

fn number(code: InnerCode) -> usize {
    usize::from(code.is_trellis()) << 3 | usize::from(code.puncturing().code())
}

/// Holds the mode in force, and restarts its user when that changes.
#[derive(LogicBlock)]
pub(super) struct Mode {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub modulation: Bus<In>,
    pub rate: Bus<In>,
    /// The mode may change now.
    pub allow: Signal<In, Bit>,
    /// It changes after this clock.
    pub changing: Signal<Out, Bit>,
    /// The mode in force: whether it has an inner code, that code's number, and the modulation.
    pub coded: Signal<Out, Bit>,
    pub code: Bus<Out>,
    pub choice: Bus<Out>,
    table: Table,
    wanted: Reg,
    current: Reg,
    differs: Flag,
}

impl Mode {
    /// A rate that a modulation lacks means its next higher one, or else its highest.
    pub fn new(modulations: &[Modulation]) -> Self {
        let entry = |address: usize| {
            let (choice, rate) = ((address >> 3).min(modulations.len() - 1), address as u8 & 7);
            let rates = Rate::ALL.iter().filter(|known| rate > 0 && known.code() >= rate.min(5));
            let code = rates.filter_map(|&rate| InnerCode::new(modulations[choice], rate)).next();
            (choice << 5 | code.map_or(0, |code| 1 << CODE_BITS | number(code))) as i64
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            modulation: Bus::new(2),
            rate: Bus::new(3),
            allow: Signal::default(),
            changing: Signal::default(),
            coded: Signal::default(),
            code: Bus::new(CODE_BITS),
            choice: Bus::new(2),
            table: Table::new(7, (0..32).map(entry)),
            wanted: Reg::new(7),
            current: Reg::new(7),
            differs: Flag::default(),
        }
    }
}

impl Logic for Mode {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, wanted, current, differs);
        self.table.address.next = (bit_cast_to(self.modulation.val(), 5) << 3) | self.rate.val();
        self.wanted.d.next = self.table.data.val();
        self.differs.d.next = self.wanted.q.val() != self.current.q.val();
        self.changing.next = self.differs.q.val() && self.allow.val();
        if self.changing.val() {
            self.current.d.next = self.wanted.q.val();
            self.differs.d.next = false;
        }
        if self.rst.val() {
            self.current.d.next = self.table.data.val();
            self.differs.d.next = false;
        }
        self.code.next = self.current.q.val().get_bits::<CODE_BITS>(0);
        self.coded.next = self.current.q.val().get_bit(4);
        self.choice.next = self.current.q.val().get_bits::<2>(5);
    }
}
