//! The types that a syntax element can be stored in, and the macros that code one in a line.
//!
//! ```text
//! u!(c, 4, self.name);                       the field has the name of the element
//! ue!(c, "name" => place);                   the value lives elsewhere
//! ue!(c, self.name, 0..=6);                  another value breaks syntax.range, and stops a reader
//! ue!(c, self.name, soft 0..=6);             another value is reported, and the reader goes on
//! ue!(c, self.name, 0..=6 => RULE);          another value breaks RULE; also with `soft`
//! list!(c, 0..count, self.name, ue(0..=6));  a loop over one element
//! ```

use std::ops::RangeInclusive;

/// A type that holds the value of a syntax element.
pub(crate) trait Field: Copy {
    /// The coded values that the type can hold.
    const CODES: RangeInclusive<i64>;

    /// The value as it is coded.
    fn to_code(self) -> i64;

    /// `code` is within [`Self::CODES`].
    fn from_code(code: i64) -> Self;
}

/// Implements [`Field`]: `field!(Type, codes, |value| code, |code| value)`, or for a newtype around
/// an integer `field!(Type, codes)`.
macro_rules! field {
    ($type:ty, $codes:expr, |$value:ident| $to:expr, |$code:ident| $from:expr) => {
        impl $crate::coder::field::Field for $type {
            const CODES: std::ops::RangeInclusive<i64> = $codes;

            fn to_code(self) -> i64 {
                let $value = self;
                $to
            }

            fn from_code($code: i64) -> Self {
                $from
            }
        }
    };
    ($newtype:ident, $codes:expr) => {
        field!($newtype, $codes, |value| value.0.into(), |code| $newtype(code as _));
    };
}

field!(bool, 0..=1, |value| value.into(), |code| code == 1);
field!(u8, 0..=0xff, |value| value.into(), |code| code as u8);
field!(u32, 0..=0xffff_ffff, |value| value.into(), |code| code as u32);
field!(usize, 0..=0xffff_ffff, |value| value as i64, |code| code as usize);
field!(u64, 0..=i64::MAX, |value| value as i64, |code| code as u64);
field!(i32, i32::MIN as i64..=i32::MAX as i64, |value| value.into(), |code| code as i32);
field!(i64, i64::MIN..=i64::MAX, |value| value, |code| code);

/// The rule that a line names, or else the general one.
macro_rules! range_rule {
    () => {
        $crate::coder::SYNTAX_RANGE
    };
    ($rule:expr) => {
        $rule
    };
}

/// Calls a method of the coder with the name, the place and the bounds of an element.
macro_rules! element {
    ($c:ident.$method:ident($($arg:expr)?), $name:expr, $place:expr) => {
        $c.$method($name, $($arg,)? &mut $place, $crate::coder::Bounds::Any)?
    };
    (
        $c:ident.$method:ident($($arg:expr)?), $name:expr, $place:expr,
        soft $range:expr $(=> $rule:expr)?
    ) => {{
        let bounds = $crate::coder::Bounds::Soft($range, range_rule!($($rule)?));
        $c.$method($name, $($arg,)? &mut $place, bounds)?
    }};
    (
        $c:ident.$method:ident($($arg:expr)?), $name:expr, $place:expr,
        $range:expr $(=> $rule:expr)?
    ) => {{
        let bounds = $crate::coder::Bounds::Hard($range, range_rule!($($rule)?));
        $c.$method($name, $($arg,)? &mut $place, bounds)?
    }};
}

/// Finds the name of an element: that of the field, or the one before `=>`.
macro_rules! named {
    ($c:ident.$method:ident $args:tt, $owner:ident.$field:ident $(, $($bounds:tt)+)?) => {
        element!($c.$method $args, stringify!($field), $owner.$field $(, $($bounds)+)?)
    };
    ($c:ident.$method:ident $args:tt, $name:expr => $place:expr $(, $($bounds:tt)+)?) => {
        element!($c.$method $args, $name, $place $(, $($bounds)+)?)
    };
}

/// `u(n)`, with the width before the element.
macro_rules! u {
    ($c:ident, $width:expr, $($element:tt)+) => { named!($c.u($width), $($element)+) };
}

/// `u(1)`
macro_rules! flag {
    ($c:ident, $($element:tt)+) => { named!($c.u(1), $($element)+) };
}

/// `ue(v)`
macro_rules! ue {
    ($c:ident, $($element:tt)+) => { named!($c.ue(), $($element)+) };
}

/// `se(v)`
macro_rules! se {
    ($c:ident, $($element:tt)+) => { named!($c.se(), $($element)+) };
}

/// A loop over one element: `list!(c, 0..count, self.name, ue(0..=9))`, or `u(width)`, `flag()`,
/// `se()`.
macro_rules! list {
    ($c:ident, $indices:expr, $owner:ident.$field:ident, $($code:tt)+) => {
        list!($c, $indices, stringify!($field) => $owner.$field, $($code)+)
    };
    ($c:ident, $indices:expr, $name:expr => $place:expr, u($width:expr $(, $($bounds:tt)+)?)) => {{
        let indices = $indices;
        $c.each(&mut $place, indices, |c, _, item| {
            u!(c, $width, $name => *item $(, $($bounds)+)?);
            Ok(())
        })?
    }};
    ($c:ident, $indices:expr, $name:expr => $place:expr, $macro:ident($($($bounds:tt)+)?)) => {{
        let indices = $indices;
        $c.each(&mut $place, indices, |c, _, item| {
            $macro!(c, $name => *item $(, $($bounds)+)?);
            Ok(())
        })?
    }};
}
