//! Code that has no exact Verilog is refused, with the signal and the way out.

use airphy_hdl::prelude::*;
use airphy_hdl::verilog::Exporter;
use rust_hdl::core::prelude::{Signed, signed_bit_cast};

/// A test that the body of an `update` is refused with a message that holds some words.
macro_rules! refused {
    ($name:ident, $words:literal, $update:item) => {
        #[test]
        fn $name() {
            #[derive(LogicBlock)]
            struct Bad {
                flag: Signal<In, Bit>,
                wide: Bus<In>,
                signed: Bus<In>,
                theirs: Signal<In, Signed<8>>,
                out: Bus<Out>,
                local: Bus<Local>,
                their_local: Signal<Local, Signed<12>>,
                _size: usize,
            }
            impl Logic for Bad {
                $update
            }
            let bad = Bad {
                flag: Signal::default(),
                wide: Bus::new(8),
                signed: Bus::new(Shape::signed(4)),
                theirs: Signal::default(),
                out: Bus::new(4),
                local: Bus::new(4),
                their_local: Signal::default(),
                _size: 3,
            };
            let message = Exporter::new("bad").unwrap().export(&bad).unwrap_err().to_string();
            assert!(message.contains($words), "{message}");
        }
    };
}

refused!(
    narrowing,
    "8 bits are assigned to 4; cast them (in the assignment to `out`)",
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.wide.val();
    }
);
refused!(
    a_literal_that_does_not_fit,
    "256 does not fit in 8 unsigned bits",
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = (self.wide.val() == 256).into();
    }
);
refused!(
    mixed_signs,
    "`<` has a signed and an unsigned operand",
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = (self.signed.val() < self.wide.val()).into();
    }
);
refused!(
    a_latch,
    "`out` is not assigned on every path",
    #[hdl_gen]
    fn update(&mut self) {
        if self.flag.val() {
            self.out.next = 1.into();
        }
    }
);
refused!(
    an_undriven_output,
    "`out` is never assigned",
    #[hdl_gen]
    fn update(&mut self) {
        self.local.next = 1.into();
    }
);
refused!(
    an_undriven_local,
    "`local` is read but never assigned",
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.local.val();
    }
);
refused!(
    a_loop,
    "`out` depends on itself",
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.out.val() + 1;
    }
);
refused!(
    a_read_between_writes,
    "`local` is read between two assignments",
    #[hdl_gen]
    fn update(&mut self) {
        self.local.next = 1.into();
        self.out.next = self.local.val();
        self.local.next = 2.into();
    }
);
refused!(
    a_plain_field,
    "`_size` is not a signal or a constant",
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self._size.into();
    }
);
refused!(
    a_bit_past_the_end,
    "past the end of a 8-bit value",
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.wide.val().get_bit(8).into();
    }
);
refused!(
    a_cast_whose_width_is_lost,
    "`signed_bit_cast`",
    #[hdl_gen]
    fn update(&mut self) {
        self.their_local.next = signed_bit_cast::<12, 8>(self.theirs.val());
        self.out.next = 0.into();
    }
);
