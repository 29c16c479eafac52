//! The token that stands between safe code and whatever trusts its caller.
//!
//! A node can only come from a machine, and a machine only from a [`Trust`]. That guards every
//! function that takes a `Machine` or a `Heap`, and those of `Word` that first ask whether it is a
//! node. The others, such as `field`, are private, and `trust!` lends them to a module.

use super::Word;

/// A promise to keep the rules of this module. With it, a word can be taken for a node:
///
/// ```
/// use lr2_runtime::term::{Trust, Word};
/// fn first(trust: Trust, node: Word) -> Word { trust.field(node, 0) }
/// ```
///
/// Without it, none can be, and no node can be made up:
///
/// ```compile_fail,E0624
/// lr2_runtime::term::Word::NIL.field(0);
/// ```
///
/// ```compile_fail,E0624
/// lr2_runtime::term::Word::from_bits(8);
/// ```
///
/// ```should_panic
/// lr2_runtime::term::Word::immediate(8);
/// ```
#[derive(Clone, Copy)]
pub struct Trust(());

impl Trust {
    #[cfg(test)]
    pub(crate) const OWN: Trust = Trust(());

    /// # Safety
    /// All code that gets this token, or a machine or a word made with it, keeps the ownership
    /// rules of [`term`](super), and whatever the functions that it calls ask of their arguments.
    pub const unsafe fn new() -> Trust {
        Trust(())
    }
}

/// Hands a macro the methods of `Word` that take it for a node.
#[doc(hidden)]
#[macro_export]
macro_rules! __node_methods {
    ($($with:tt)*) => {
        $($with)*! {
            @methods
            fn key() -> u32;
            fn arity() -> usize;
            fn is_raw() -> bool;
            fn is_unique() -> bool;
            fn mark_normal() -> ();
            fn field(index: usize) -> Word;
            fn set_field(index: usize, value: Word) -> ();
            fn fields<'a>() -> &'a [Word];
        }
    };
}

macro_rules! lend {
    (@methods $(fn $name:ident $(<$life:lifetime>)? ($($arg:ident: $type:ty),*) -> $result:ty;)*) => {
        impl Trust {
            $(#[inline(always)]
            pub fn $name $(<$life>)? (self, node: Word, $($arg: $type),*) -> $result {
                node.$name($($arg),*)
            })*
        }
    };
}

__node_methods!(lend);

/// `trust!(unsafe)` makes the promise of [`Trust::new`] for a module, in which `Word` is imported.
/// It defines the token `TRUST`, and the trait `AsNode` for the private methods of `Word`.
/// `trust!(unsafe token)` makes it for one expression, whose value is the token.
///
/// The `unsafe` block is this crate's, so generated code may say this under `forbid(unsafe_code)`.
#[doc(hidden)]
#[macro_export]
macro_rules! __trust {
    (unsafe) => {
        pub(super) const TRUST: $crate::__private::Trust = $crate::__trust!(unsafe token);
        $crate::__node_methods!($crate::__trust);
    };
    (unsafe token) => {
        // SAFETY: the caller has written `unsafe`.
        unsafe { $crate::__private::Trust::new() }
    };
    (@methods $(fn $name:ident $(<$life:lifetime>)? ($($arg:ident: $type:ty),*) -> $result:ty;)*) => {
        #[allow(dead_code, clippy::wrong_self_convention)]
        pub(super) trait AsNode {
            $(fn $name $(<$life>)? (self, $($arg: $type),*) -> $result;)*
        }

        impl AsNode for Word {
            $(#[inline(always)]
            fn $name $(<$life>)? (self, $($arg: $type),*) -> $result {
                TRUST.$name(self, $($arg),*)
            })*
        }
    };
}
