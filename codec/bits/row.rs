//! Values as the rows of a [`Table`](super::Table).

use std::num::{NonZeroU32, NonZeroU64};

use super::RowWords;
use crate::ids::{AccessUnitId, NalId, PictureId};

/// A value that is a fixed count of whole numbers.
pub(crate) trait Row: Copy {
    const WORDS: usize;

    fn put(&self, words: &mut Vec<i64>);

    /// It must also give some value for a row of zeros, which is what an absent one leaves.
    fn take(words: &mut RowWords) -> Self;
}

/// The count of the numbers of the field that `_field` picks.
pub(crate) const fn words_of<S, T: Row>(_field: fn(&S) -> &T) -> usize {
    T::WORDS
}

/// Makes a [`Row`] of a struct with the listed fields, of an enum with the listed variants, or of a
/// type that two functions turn into another row and back.
macro_rules! row {
    ($name:ident { $($field:tt),* }) => {
        impl $crate::bits::Row for $name {
            const WORDS: usize = 0 $(+ $crate::bits::words_of(|value: &Self| &value.$field))*;

            #[inline(always)]
            fn put(&self, words: &mut Vec<i64>) {
                $($crate::bits::Row::put(&self.$field, words);)*
            }

            #[inline(always)]
            fn take(words: &mut $crate::bits::RowWords) -> Self {
                Self { $($field: $crate::bits::Row::take(words)),* }
            }
        }
    };
    ($name:ident: $first:ident $(| $variant:ident)*) => {
        $crate::bits::row!(
            $name as i64,
            |value| match value { Self::$first $(| Self::$variant)* => value as i64 },
            |word| {
                let mut variants = [$(Self::$variant),*].into_iter();
                variants.find(|&variant| variant as i64 == word).unwrap_or(Self::$first)
            }
        );
    };
    ($name:ty as $other:ty, |$value:ident| $there:expr, |$words:pat_param| $back:expr) => {
        impl $crate::bits::Row for $name {
            const WORDS: usize = <$other as $crate::bits::Row>::WORDS;

            #[inline(always)]
            fn put(&self, words: &mut Vec<i64>) {
                let $value = *self;
                <$other as $crate::bits::Row>::put(&$there, words);
            }

            #[inline(always)]
            fn take(words: &mut $crate::bits::RowWords) -> Self {
                let $words = <$other as $crate::bits::Row>::take(words);
                $back
            }
        }
    };
}

pub(crate) use row;

impl Row for i64 {
    const WORDS: usize = 1;

    #[inline(always)]
    fn put(&self, words: &mut Vec<i64>) {
        words.push(*self);
    }

    #[inline(always)]
    fn take(words: &mut RowWords) -> Self {
        words.take()
    }
}

impl<A: Row, B: Row> Row for (A, B) {
    const WORDS: usize = A::WORDS + B::WORDS;

    #[inline(always)]
    fn put(&self, words: &mut Vec<i64>) {
        self.0.put(words);
        self.1.put(words);
    }

    #[inline(always)]
    fn take(words: &mut RowWords) -> Self {
        (A::take(words), B::take(words))
    }
}

impl<T: Row> Row for Option<T> {
    const WORDS: usize = 1 + T::WORDS;

    #[inline(always)]
    fn put(&self, words: &mut Vec<i64>) {
        self.is_some().put(words);
        match self {
            Some(value) => value.put(words),
            None => words.resize(words.len() + T::WORDS, 0),
        }
    }

    #[inline(always)]
    fn take(words: &mut RowWords) -> Self {
        let is_present = bool::take(words);
        // An absent value takes its columns too.
        let value = T::take(words);
        is_present.then_some(value)
    }
}

row!(bool as i64, |value| value.into(), |word| word != 0);
row!(u8 as i64, |value| value.into(), |word| word as u8);
row!(u32 as i64, |value| value.into(), |word| word as u32);
row!(u64 as i64, |value| value as i64, |word| word as u64);
row!(usize as i64, |value| value as i64, |word| word as usize);
row!(i128 as (i64, i64), |value| ((value >> 64) as i64, value as i64), |(high, low)| {
    (i128::from(high) << 64) | i128::from(low as u64)
});
row!(f64 as u64, |value| value.to_bits(), |bits| f64::from_bits(bits));
row!(NonZeroU32 as u32, |value| value.get(), |number| Self::new(number).unwrap_or(Self::MIN));
row!(NonZeroU64 as u64, |value| value.get(), |number| Self::new(number).unwrap_or(Self::MIN));
row!(AccessUnitId { 0 });
row!(NalId { 0 });
row!(PictureId { 0 });
