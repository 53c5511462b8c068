//! Each primitive's Rust against its Verilog text.

use airphy_hdl::prelude::*;
use rand::Rng;

use crate::support::Twins;

fn level(step: usize) -> Clock {
    (step % 2 == 1).into()
}

#[test]
fn the_register_starts_at_its_initial_value_and_stores() {
    let mut twins = Twins::new(Reg::with_init(Shape::signed(11), -5));
    assert_eq!(twins.agree(), [0x7fb]);
    twins.run(200, |reg, step, random| match step % 2 {
        0 => (reg.clock.next, reg.d.next) = (level(step), random.r#gen::<i32>().into()),
        _ => reg.clock.next = level(step),
    });
}

#[test]
fn the_ram_of_an_odd_depth_reads_zeros_and_then_what_was_written() {
    const DEPTH: usize = 21;
    let mut twins = Twins::new(Ram::new(13, DEPTH));
    twins.native.read.next = true;
    twins.settle();
    twins.native.read_clock.next = true.into();
    assert_eq!(twins.agree(), [0]);
    twins.run(4000, |ram, step, random| {
        // The two clocks rise together only on every sixth step.
        (ram.write_clock.next, ram.read_clock.next) = (level(step), (step % 6 >= 3).into());
        if step % 6 == 0 {
            let address = random.gen_range(0..DEPTH);
            (ram.write.next, ram.read.next) = random.r#gen();
            ram.write_address.next = address.into();
            ram.read_address.next = ((address + random.gen_range(1..DEPTH)) % DEPTH).into();
            ram.write_data.next = random.r#gen::<i32>().into();
        }
    });
}

#[test]
#[should_panic(expected = "read_data")]
fn reading_the_word_being_written_cannot_pass_the_lock_step() {
    let mut twins = Twins::new(Ram::new(8, 4));
    (twins.native.read.next, twins.native.write.next) = (true, true);
    twins.settle();
    (twins.native.read_clock.next, twins.native.write_clock.next) = (true.into(), true.into());
    twins.agree();
}

const ENTRIES: [i64; 5] = [-64, 0, 63, -1, 17];
const PATTERNS: [u64; 8] = [0x40, 0, 0x3f, 0x7f, 17, 0, 0, 0];

#[test]
fn the_table_gives_its_entries_and_then_zeros() {
    let mut twins = Twins::new(Table::new(Shape::signed(7), ENTRIES));
    for (address, pattern) in PATTERNS.into_iter().enumerate() {
        twins.native.address.next = address.into();
        assert_eq!(twins.agree(), [pattern]);
    }
}

#[test]
fn the_rom_gives_its_entries_and_holds_them() {
    let mut twins = Twins::new(Rom::new(Shape::signed(7), ENTRIES));
    for (address, pattern) in PATTERNS.into_iter().enumerate() {
        for (read, address) in [(true, address), (false, 7 - address)] {
            (twins.native.clock.next, twins.native.read.next, twins.native.address.next) =
                (false.into(), read, address.into());
            twins.settle();
            twins.native.clock.next = true.into();
            assert_eq!(twins.agree(), [pattern]);
        }
    }
}
