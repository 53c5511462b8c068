//! A block's fields and their construction, in one place.

/// Declares a `LogicBlock` with a `clock`, and its `new` of the arguments after the name. A field
/// without a value has its default, and the values may use the names after `where`.
macro_rules! circuit {
    (
        $(#[$meta:meta])*
        $vis:vis struct $name:ident($($argument:ident: $argument_type:ty),*)
        $(where $($local:ident = $value:expr),+;)?
        { $($(#[$field_meta:meta])* $field_vis:vis $field:ident: $type:ty $(= $init:expr)?,)* }
    ) => {
        $(#[$meta])*
        #[derive(LogicBlock)]
        $vis struct $name {
            pub clock: Signal<In, Clock>,
            $($(#[$field_meta])* $field_vis $field: $type,)*
        }

        impl $name {
            pub fn new($($argument: $argument_type),*) -> Self {
                $($(let $local = $value;)+)?
                Self { clock: Signal::default(), $($field: circuit!(@value $($init)?),)* }
            }
        }
    };
    (@value) => { Default::default() };
    (@value $init:expr) => { $init };
}
pub(crate) use circuit;
