//! The expansions of `lr2!` and `include_lr2!`.

use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::quote;

use super::module::{Options, items};
use super::tokens::{Mistake, is_punct, placed, visible, warning};
use super::types::Derived;
use super::{Builder, derive};
use crate::diagnostic::Diagnostic;
use crate::lint::dead_rules;
use crate::load::{self, LoadOptions, Loaded};
use crate::program::{self, Tabling};
use crate::syntax::lr2::{MacroInput, string_literal};

const OPTIONS: &str = "expected `tabling(MODE)`, `instrument` or `include(\"FOLDER\")`";

/// `lr2!` in the Rust file `file`. Imports are beside that file, or else beside the manifest.
pub fn expand_rules(input: TokenStream, file: &Path, manifest_folder: &Path) -> TokenStream {
    rules(input, &file.to_string_lossy(), manifest_folder, Vec::new())
}

/// `include_lr2!`.
pub fn expand_file(input: TokenStream, manifest_folder: &Path) -> TokenStream {
    file(input, manifest_folder, Vec::new())
}

/// Either of those again, with the declarations of the types that it uses.
pub fn resume(input: TokenStream, manifest_folder: &Path) -> TokenStream {
    let (state, declarations) = derive::answer(input);
    match &visible(state)[..] {
        [name, TokenTree::Group(input)] => match string_literal(&name.to_string()) {
            Some(name) => rules(input.stream(), &name, manifest_folder, declarations),
            None => file(input.stream(), manifest_folder, declarations),
        },
        _ => Mistake::new(Span::call_site(), "only `lr2!` and `include_lr2!` call this macro").into(),
    }
}

fn rules(input: TokenStream, file: &str, manifest_folder: &Path, declarations: Vec<TokenStream>) -> TokenStream {
    let state = quote!(#file { #input });
    let (rules, instrument) = take_instrument(input);
    let input = MacroInput::new(rules);
    let load = |types| {
        let options = LoadOptions { embedded: true, types, ..LoadOptions::default() };
        let load_from = |folder: &Path| load::load_inline(&input.text, file, folder, &options);
        let loaded = load_from(Path::new(file).parent().unwrap_or(manifest_folder));
        let other = loaded.program.is_none().then(|| load_from(manifest_folder));
        other.filter(|other| other.sources.paths().count() > loaded.sources.paths().count()).unwrap_or(loaded)
    };
    let options = Options { tabling: None, instrument };
    let call = Call { load: &load, options, input: Some(&input), elsewhere: Span::call_site(), state };
    load::on_large_stack(|| call.expand(declarations))
}

fn file(input: TokenStream, manifest_folder: &Path, declarations: Vec<TokenStream>) -> TokenStream {
    let state = quote!(file { #input });
    match arguments(input, manifest_folder) {
        Ok((builder, elsewhere)) => {
            let call =
                Call { load: &|types| builder.load(types), options: builder.options, input: None, elsewhere, state };
            load::on_large_stack(|| call.expand(declarations))
        }
        Err(mistake) => mistake.into(),
    }
}

/// The input without a leading `#![instrument]`, which is no part of the language, and whether it had one.
fn take_instrument(input: TokenStream) -> (TokenStream, bool) {
    let mut trees: Vec<TokenTree> = input.into_iter().collect();
    let attributes = trees.chunks_exact(3).map_while(|chunk| match chunk {
        [TokenTree::Punct(hash), TokenTree::Punct(bang), TokenTree::Group(attribute)] => {
            (hash.as_char() == '#' && bang.as_char() == '!').then(|| attribute.stream().to_string())
        }
        _ => None,
    });
    let place = attributes.into_iter().position(|attribute| attribute == "instrument");
    if let Some(place) = place {
        trees.drain(3 * place..3 * place + 3);
    }
    (trees.into_iter().collect(), place.is_some())
}

/// `"file", tabling(all), instrument, include("folder")`, and the span of the file's name.
fn arguments(input: TokenStream, manifest_folder: &Path) -> Result<(Builder, Span), Mistake> {
    let trees = visible(input);
    let mut parts = trees.split(|tree| is_punct(tree, ','));
    let file = parts.next().unwrap_or_default();
    let mut builder = Builder::new(manifest_folder.join(string(file)?));
    for option in parts.filter(|option| !option.is_empty()) {
        let value = match option {
            [_, TokenTree::Group(value)] if value.delimiter() == Delimiter::Parenthesis => {
                Some(visible(value.stream()))
            }
            _ => None,
        };
        builder = match (option[0].to_string().as_str(), value) {
            ("instrument", _) if option.len() == 1 => builder.instrument(true),
            ("tabling", Some(value)) => builder.tabling(mode(&value)?),
            ("include", Some(value)) => builder.include(manifest_folder.join(string(&value)?)),
            _ => return Err(Mistake::new(start(option), OPTIONS)),
        };
    }
    Ok((builder, start(file)))
}

fn start(trees: &[TokenTree]) -> Span {
    trees.first().map_or_else(Span::call_site, TokenTree::span)
}

fn string(trees: &[TokenTree]) -> Result<String, Mistake> {
    let value = if let [literal] = trees { string_literal(&literal.to_string()) } else { None };
    value.ok_or_else(|| Mistake::new(start(trees), "expected string literal"))
}

fn mode(trees: &[TokenTree]) -> Result<Tabling, Mistake> {
    match trees.iter().map(TokenTree::to_string).collect::<String>().as_str() {
        "off" => Ok(Tabling::Off),
        "memo" => Ok(Tabling::Memo),
        "auto" => Ok(Tabling::Auto),
        "all" => Ok(Tabling::All),
        _ => Err(Mistake::new(start(trees), "expected `off`, `memo`, `auto` or `all`")),
    }
}

/// One use of either macro.
struct Call<'a> {
    /// Loads the rules, with a module for each Rust type.
    load: &'a dyn Fn(Vec<(String, String)>) -> Loaded,
    options: Options,
    /// The rules, if they are the macro's own input.
    input: Option<&'a MacroInput>,
    /// The token for places in files.
    elsewhere: Span,
    /// What `resume` needs.
    state: TokenStream,
}

impl Call<'_> {
    fn expand(&self, declarations: Vec<TokenStream>) -> TokenStream {
        let loaded = (self.load)(Vec::new());
        if loaded.rust.uses.is_empty() || loaded.diagnostics.iter().any(Diagnostic::is_error) {
            return self.finish(&loaded, &[], &[]);
        }
        let token_at = |span| self.token(span, &[]).unwrap_or(self.elsewhere);
        if declarations.len() != loaded.rust.uses.len() {
            let paths: Vec<TokenStream> =
                loaded.rust.uses.iter().map(|it| placed(&it.text, token_at(it.span))).collect();
            return derive::request(&paths, self.state.clone());
        }
        let derived = match Derived::all(declarations, &loaded, &token_at) {
            Ok(derived) => derived,
            Err(mistakes) => return mistakes.into_iter().map(TokenStream::from).collect(),
        };
        let modules: Vec<MacroInput> = derived.iter().map(|one| MacroInput::new(one.module())).collect();
        let texts = derived.iter().zip(&modules).map(|(one, module)| (one.name.clone(), module.text.clone()));
        self.finish(&(self.load)(texts.collect()), &derived, &modules)
    }

    /// The token at a place, unless that is in a file. `modules` are those of the Rust types.
    fn token(&self, span: program::Span, modules: &[MacroInput]) -> Option<Span> {
        (span.source as usize).checked_sub(1).map_or(self.input, |number| modules.get(number))?.token_at(span)
    }

    fn finish(&self, loaded: &Loaded, derived: &[Derived], modules: &[MacroInput]) -> TokenStream {
        let placed = |diagnostic: &Diagnostic| match diagnostic.span.and_then(|span| self.token(span, modules)) {
            Some(token) => (token, message(diagnostic, loaded, modules.len())),
            None => {
                let rendered = diagnostic.render(&loaded.sources, false);
                (self.elsewhere, rendered.split_once(": ").map_or("", |(_, rest)| rest.trim_end()).to_owned())
            }
        };
        let Some(program) = &loaded.program else {
            let errors = loaded.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).map(placed);
            return errors.map(|(token, message)| TokenStream::from(Mistake::new(token, message))).collect();
        };
        let items =
            items(loaded, program, derived, self.options, &|span| self.token(span, modules).unwrap_or(self.elsewhere));
        let warnings = dead_rules(program);
        let warnings = warnings.iter().map(placed).map(|(token, message)| warning(token, "rule", &message));
        // Cargo builds the crate again when a file that it includes has changed.
        let files =
            loaded.sources.paths().map(|path| std::path::absolute(path).unwrap_or_else(|_| PathBuf::from(path)));
        let files = files.filter_map(|path| path.into_os_string().into_string().ok());
        quote! {
            #items
            #(#warnings)*
            #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#files);)*
        }
    }
}

/// All of a diagnostic but its source line, which the Rust compiler shows.
/// The first `types` sources after the main one stand for Rust types, and their lines mean nothing.
fn message(error: &Diagnostic, loaded: &Loaded, types: usize) -> String {
    let place = |span: program::Span| match (1..=types).contains(&(span.source as usize)) {
        true => format!("the type `{}`", loaded.sources.get(span.source).name),
        false => loaded.sources.place(span),
    };
    let notes = error.notes.iter().map(|(span, note)| format!("\nnote: {}: {note}", place(*span)));
    let help = error.help.iter().map(|help| format!("\nhelp: {help}"));
    std::iter::once(error.message.clone()).chain(notes).chain(help).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expansion(main: &str) -> String {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("main.lr2"), main).unwrap();
        std::fs::write(folder.path().join("other.lr2"), "op a/0;").unwrap();
        let tokens = expand_file(quote!("main.lr2"), folder.path());
        tokens.to_string().replace(folder.path().to_str().unwrap(), "")
    }

    #[test]
    fn every_file_that_was_read_is_included_for_cargo_to_watch() {
        let expansion = expansion("import other; op f/0; f -> a;");
        assert!(["main", "other"].iter().all(|name| expansion.contains(&format!("include_bytes ! (\"/{name}.lr2\")"))));
    }

    #[test]
    fn comments_become_documentation_and_parameters_have_names() {
        let main =
            "/// Shapes.\nmodule shapes;\nvar width;\n/// The area.\nop area(Int, Float): Int,\n/// A dot.\ndot/0;
            area(width, _) -> width;";
        let expansion = expansion(main).replace(' ', "");
        for (comment, item) in [("Shapes.", "modshapes"), ("Thearea.", "fnarea(&mutself,width:"), ("Adot.", "fndot()")]
        {
            let before = &expansion[..expansion.find(item).expect(item)];
            let attributes = before.rsplit(['{', '}', ';']).next().unwrap();
            assert!(attributes.starts_with(&format!("#[doc=\"{comment}\"]")), "{attributes}");
        }
        assert!(expansion.contains(",float:impl"));
    }

    #[test]
    fn a_mistake_in_a_file_shows_its_line() {
        let expansion = expansion("op f/0;\nf -> g;");
        assert!(
            ["compile_error", "main.lr2:2:6", "f -> g;"].iter().all(|part| expansion.contains(part)),
            "{expansion}"
        );
    }
}
