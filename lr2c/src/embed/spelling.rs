//! How a type is written, which is all that a macro can know of it.

use std::mem::{Discriminant, discriminant};

use quote::ToTokens;
use syn::{GenericArgument, PathArguments, Type};

use super::tokens::unraw;

pub(super) struct Spelling {
    /// A path, an array, a reference and so on.
    pub kind: Discriminant<Type>,
    /// The names in its path, if it is one.
    pub path: Vec<String>,
    /// The arguments after its path, or all of any other type.
    pub rest: String,
}

impl Spelling {
    pub fn of(written: &Type) -> Spelling {
        let written = bare(written);
        let (path, rest) = match written {
            Type::Path(it) => (
                it.path.segments.iter().map(|segment| unraw(&segment.ident)).collect(),
                it.path.segments.last().map(|last| &last.arguments).to_token_stream(),
            ),
            _ => (Vec::new(), written.to_token_stream()),
        };
        Spelling { kind: discriminant(written), path, rest: rest.to_string() }
    }

    /// The last part of its path, or nothing.
    pub fn name(&self) -> &str {
        self.path.last().map_or("", String::as_str)
    }

    /// Whether its path starts in the standard library.
    pub fn is_rooted_in_std(&self) -> bool {
        matches!(&self.path[..], [root, _, ..] if ["std", "core", "alloc"].contains(&root.as_str()))
    }

    /// Its path, without the words that only say where that starts.
    pub fn relative_path(&self) -> &[String] {
        let is_start = |part: &&String| ["crate", "$crate", "self", "super"].contains(&part.as_str());
        &self.path[self.path.iter().take_while(is_start).count()..]
    }
}

/// The type, out of any brackets, and of the invisible ones round a fragment from `macro_rules!`.
pub(super) fn bare(written: &Type) -> &Type {
    match written {
        Type::Group(it) => bare(&it.elem),
        Type::Paren(it) => bare(&it.elem),
        _ => written,
    }
}

/// The types among the arguments of a path.
pub(super) fn arguments(written: &Type) -> Vec<&Type> {
    let Type::Path(it) = bare(written) else { return Vec::new() };
    let Some(PathArguments::AngleBracketed(all)) = it.path.segments.last().map(|last| &last.arguments) else {
        return Vec::new();
    };
    all.args.iter().filter_map(|it| if let GenericArgument::Type(part) = it { Some(part) } else { None }).collect()
}
