//! Any core, with its settings and its status by number and its beats as words.

use rust_hdl::core::ast::{VerilogExpression, VerilogStatement};

use super::protocol::{DEPTH, Words, bits};
use crate::prelude::*;

/// A status port whose name ends so gives a verdict: 0 for none yet, 1 for pass, 2 for fail.
const VERDICT: &str = "verdict";

/// `#[hdl_gen]` cannot walk ports that go by name, so this one is wired by hand.
#[derive(LogicBlock)]
struct Numbered {
    clock: Signal<In, Clock>,
    rst: Signal<In, Bit>,
    s_axis: StreamIn,
    m_axis: StreamOut,
    settings: Vec<Bus<In>>,
    status: Vec<Bus<Out>>,
    core: Chain,
    _words: Words,
}

impl Numbered {
    fn new(mut core: Chain, words: &Words) -> Self {
        let ports = core.ports();
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(words.input),
            m_axis: StreamOut::new(words.output),
            settings: ports.settings.iter().map(|(_, port)| Bus::new(port.width())).collect(),
            status: ports.status.iter().map(|(_, port)| Bus::new(port.width())).collect(),
            core,
            _words: words.clone(),
        }
    }
}

impl Logic for Numbered {
    fn update(&mut self) {
        let ports = self.core.ports();
        ports.clock.next = self.clock.val();
        ports.rst.next = self.rst.val();
        self.s_axis.link(ports.s_axis);
        self.m_axis.link(ports.m_axis);
        for ((_, inner), outer) in ports.settings.into_iter().zip(&self.settings) {
            inner.next = outer.val();
        }
        for ((_, inner), outer) in ports.status.into_iter().zip(&mut self.status) {
            outer.next = unsigned_cast(inner.val());
        }
    }

    fn hdl(&self) -> Verilog {
        let signal = |name: String| VerilogExpression::Signal(name);
        let wire = |target, source| VerilogStatement::Assignment(signal(target), source);
        let mut code = vec![
            wire("core$clock".into(), signal("clock".into())),
            wire("core$rst".into(), signal("rst".into())),
            VerilogStatement::Link(StreamIn::link_hdl("", "s_axis", "core$s_axis")),
            VerilogStatement::Link(StreamOut::link_hdl("", "m_axis", "core$m_axis")),
        ];
        for (place, name) in self._words.settings.iter().enumerate() {
            code.push(wire(format!("core${name}"), signal(format!("settings${place}"))));
        }
        for (place, name) in self._words.status.iter().enumerate() {
            let bits = VerilogExpression::Unsigned(signal(format!("core${name}")).into());
            code.push(wire(format!("status${place}"), bits));
        }
        Verilog::Combinatorial(code)
    }
}

circuit! {
    struct Setting(word_bits: usize, width: usize, value: u64) {
        pub load: Signal<In, Bit>,
        pub word: Bus<In> = Bus::new(word_bits),
        pub value: Bus<Out> = Bus::new(width),
        held: Reg = Reg::with_init(width, i128::from(value)),
    }
}

impl Logic for Setting {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        self.value.next = self.held.q.val();
        if self.load.val() {
            self.held.d.next = bit_cast_to(self.word.val(), self.value.width());
        }
    }
}

circuit! {
    /// The settings power up as `values`.
    pub(super) struct Socket(core: Chain, words: &Words, values: &[u64])
    where numbered = Numbered::new(core, words),
          word_bits = 8 * words.request_bytes,
          number_bits = 8 * words.number_bytes;
    {
        /// Resets the core, and meanwhile makes each word the setting whose number is `taken`.
        pub rst: Signal<In, Bit>,
        pub taken: Bus<In> = Bus::new(Shape::up_to(DEPTH)),
        pub word_in: Bus<In> = Bus::new(word_bits),
        pub valid_in: Signal<In, Bit>,
        pub ready_in: Signal<Out, Bit>,
        pub word_out: Bus<Out> = Bus::new(bits(words.output)),
        pub valid_out: Signal<Out, Bit>,
        pub ready_out: Signal<In, Bit>,
        /// Which number to give a clock later: 0 for `taken`, and then each status.
        pub place: Bus<In> = Bus::new(Shape::up_to(DEPTH)),
        pub number: Bus<Out> = Bus::new(number_bits),
        /// Every verdict is a pass, or some verdict is a fail.
        pub passed: Signal<Out, Bit>,
        pub failed: Signal<Out, Bit>,
        user_in: Const<usize> = Const(words.input.data),
        last_in: Const<usize> = Const(words.input.data + words.input.user),
        user_out: Const<usize> = Const(words.output.data),
        last_out: Const<usize> = Const(words.output.data + words.output.user),
        settings: Vec<Setting> = (numbered.settings.iter().zip(values))
            .map(|(port, &value)| Setting::new(word_bits, port.width(), value))
            .collect(),
        judges: Vec<Const<bool>> =
            words.status.iter().map(|name| Const(name.ends_with(VERDICT))).collect(),
        skid: Skid = Skid::new(words.input),
        core: Numbered = numbered,
        chosen: Reg = Reg::new(number_bits),
        all_pass: Flag,
        any_fails: Flag,
        _settings: usize = values.len(),
        _status: usize = words.status.len(),
    }
}

impl Logic for Socket {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, chosen, all_pass, any_fails);
        clock!(self, clock, skid, core);
        self.skid.rst.next = self.rst.val();
        self.core.rst.next = self.rst.val();
        for i in 0..self._settings {
            self.settings[i].clock.next = self.clock.val();
            self.settings[i].word.next = self.word_in.val();
            self.settings[i].load.next =
                self.rst.val() && self.valid_in.val() && self.taken.val() == i;
            self.core.settings[i].next = self.settings[i].value.val();
        }

        self.skid.s_axis.tvalid.next = self.valid_in.val();
        self.skid.s_axis.tdata.next =
            bit_cast_to(self.word_in.val(), self.skid.s_axis.tdata.width());
        self.skid.s_axis.tuser.next =
            bit_cast_to(self.word_in.val() >> self.user_in.val(), self.skid.s_axis.tuser.width());
        self.skid.s_axis.tlast.next = ((self.word_in.val() >> self.last_in.val()) & 1).any();
        self.ready_in.next = self.skid.s_axis.tready.val();
        StreamOut::join(&mut self.skid.m_axis, &mut self.core.s_axis);
        self.core.m_axis.tready.next = self.ready_out.val();
        self.valid_out.next = self.core.m_axis.tvalid.val();
        self.word_out.next = self.core.m_axis.tdata.val()
            | (bit_cast_to(self.core.m_axis.tuser.val(), self.word_out.width())
                << self.user_out.val())
            | (bit_cast_to(self.core.m_axis.tlast.val(), self.word_out.width())
                << self.last_out.val());

        self.number.next = self.chosen.q.val();
        self.passed.next = self.all_pass.q.val();
        self.failed.next = self.any_fails.q.val();
        self.chosen.d.next = self.taken.val();
        self.all_pass.d.next = !self.rst.val();
        self.any_fails.d.next = false;
        for i in 0..self._status {
            if self.place.val().get_bits::<6>(0) == i + 1 {
                self.chosen.d.next = self.core.status[i].val();
            }
            if self.judges[i].val() {
                if self.core.status[i].val() != 1 {
                    self.all_pass.d.next = false;
                }
                if self.core.status[i].val() == 2 {
                    self.any_fails.d.next = true;
                }
            }
        }
    }
}
