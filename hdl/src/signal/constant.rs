//! Parameters that `#[hdl_gen]` code can read.

use rust_hdl::core::prelude::*;

use super::{Bus, Shape, Value, Word};

/// The type name by which the exporter knows a constant without a width.
pub(crate) const INTEGER: &str = "airphy::Integer";

/// A value fixed when the circuit is constructed.
///
/// `Const<usize>` and `Const<i64>` act like literals, in expressions and inside `[...]`.
/// The exporter keeps only the chosen branch of an `if` on a `Const<bool>`.
#[derive(Clone, Copy, Debug)]
pub struct Const<T>(pub T);

impl<T: Copy> Const<T> {
    /// The value.
    #[inline]
    pub fn val(&self) -> T {
        self.0
    }
}

/// The direction that makes a [`Bus`] show itself as a constant.
#[derive(Clone, Debug)]
pub(crate) struct Fixed;

impl Direction for Fixed {
    const KIND: AtomKind = AtomKind::Constant;
}

/// A constant without a width, as the exporter is shown it.
#[derive(Clone, Copy, Default, PartialEq)]
struct Integer(Word);

impl Value for Integer {
    fn fit(self, _: Shape) -> Self {
        self
    }
    fn describe(shape: Shape) -> TypeDescriptor {
        TypeDescriptor { name: INTEGER.into(), ..Word::describe(shape) }
    }
    fn literal(self) -> VerilogLiteral {
        self.0.literal()
    }
    fn trace(self) -> VCDValue {
        self.0.trace()
    }
}

fn show_integer(value: Word, name: &str, probe: &mut dyn Probe) {
    Bus::<Fixed, _>::holding(Integer(value), Shape::signed(128)).accept(name, probe);
}

macro_rules! constant {
    ($($type:ty => |$value:ident, $name:ident, $probe:ident| $show:expr;)*) => {$(
        impl Logic for Const<$type> {
            fn update(&mut self) {}
        }

        impl Block for Const<$type> {
            fn connect_all(&mut self) {}
            fn update_all(&mut self) {}
            fn has_changed(&self) -> bool {
                false
            }
            fn accept(&self, $name: &str, $probe: &mut dyn Probe) {
                let $value = self.0;
                $show
            }
        }
    )*};
}
constant! {
    usize => |value, name, probe| show_integer(value.into(), name, probe);
    i64 => |value, name, probe| show_integer(value.into(), name, probe);
    bool => |value, name, probe| Constant::new(value).accept(name, probe);
    Word => |value, name, probe| match value.shape() {
        Some(shape) => Bus::<Fixed>::holding(value, shape).accept(name, probe),
        None => show_integer(value, name, probe),
    };
}
