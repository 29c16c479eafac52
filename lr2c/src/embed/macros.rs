//! The expansions of `lr2!` and `include_lr2!`.

use std::path::{Path, PathBuf};

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Error, LitStr, Meta, Token};

use super::module::{Options, items};
use super::places::Places;
use super::tokens::{error, warning};
use super::types::Derived;
use super::{Builder, derive};
use crate::diagnostic::Diagnostic;
use crate::lint::dead_rules;
use crate::load::{self, LoadOptions, Loaded, MacroInput};
use crate::program::{self, Tabling};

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
    match &state.into_iter().collect::<Vec<TokenTree>>()[..] {
        [name, TokenTree::Group(input)] => match syn::parse2::<LitStr>(name.clone().into()) {
            Ok(name) => rules(input.stream(), &name.value(), manifest_folder, declarations),
            Err(_) => file(input.stream(), manifest_folder, declarations),
        },
        _ => error(Span::call_site(), "only `lr2!` and `include_lr2!` call this macro"),
    }
}

fn rules(input: TokenStream, file: &str, manifest_folder: &Path, declarations: Vec<TokenStream>) -> TokenStream {
    let state = quote!(#file { #input });
    let (rules, instrument) = take_instrument(input);
    let input = load::on_large_stack(|| MacroInput::new(rules));
    let load = |types| {
        let options = LoadOptions { embedded: true, types, ..LoadOptions::default() };
        let load_from = |folder: &Path| load::load_inline(&input.text, file, folder, &options);
        let loaded = load_from(Path::new(file).parent().unwrap_or(manifest_folder));
        let other = loaded.program.is_none().then(|| load_from(manifest_folder));
        other.filter(|other| other.sources.paths().count() > loaded.sources.paths().count()).unwrap_or(loaded)
    };
    let options = Options { tabling: None, instrument };
    let places = Places { input: Some(&input), modules: &[], elsewhere: Span::call_site() };
    let call = Call { load: &load, options, places, state };
    load::on_large_stack(|| call.expand(declarations))
}

fn file(input: TokenStream, manifest_folder: &Path, declarations: Vec<TokenStream>) -> TokenStream {
    let state = quote!(file { #input });
    match (|input: ParseStream<'_>| arguments(input, manifest_folder)).parse2(input) {
        Ok((builder, elsewhere)) => {
            let places = Places { input: None, modules: &[], elsewhere };
            let call = Call { load: &|types| builder.load(types), options: builder.options, places, state };
            load::on_large_stack(|| call.expand(declarations))
        }
        Err(mistake) => mistake.into_compile_error(),
    }
}

/// The input without a leading `#![instrument]`, which is no part of the language, and whether it had one.
fn take_instrument(input: TokenStream) -> (TokenStream, bool) {
    let mut trees: Vec<TokenTree> = input.into_iter().collect();
    let attributes = trees.chunks_exact(3).map_while(|chunk| match chunk {
        [TokenTree::Punct(hash), TokenTree::Punct(bang), TokenTree::Group(attribute)] => {
            (hash.as_char() == '#' && bang.as_char() == '!').then(|| syn::parse2::<Meta>(attribute.stream()))
        }
        _ => None,
    });
    let place = attributes.into_iter().position(|it| matches!(it, Ok(Meta::Path(path)) if path.is_ident("instrument")));
    if let Some(place) = place {
        trees.drain(3 * place..3 * place + 3);
    }
    (trees.into_iter().collect(), place.is_some())
}

/// `"file", tabling(all), instrument, include("folder")`, and the span of the file's name.
fn arguments(input: ParseStream<'_>, manifest_folder: &Path) -> syn::Result<(Builder, Span)> {
    let file: LitStr = input.parse()?;
    let mut builder = Builder::new(manifest_folder.join(file.value()));
    while !input.is_empty() {
        input.parse::<Token![,]>()?;
        if input.is_empty() || input.peek(Token![,]) {
            continue;
        }
        let start = input.span();
        builder = match Meta::parse(input) {
            Ok(Meta::Path(path)) if path.is_ident("instrument") => builder.instrument(true),
            Ok(Meta::List(list)) if list.path.is_ident("tabling") => builder.tabling(list.parse_args_with(mode)?),
            Ok(Meta::List(list)) if list.path.is_ident("include") => {
                builder.include(manifest_folder.join(list.parse_args::<LitStr>()?.value()))
            }
            _ => return Err(Error::new(start, OPTIONS)),
        };
    }
    Ok((builder, file.span()))
}

fn mode(input: ParseStream<'_>) -> syn::Result<Tabling> {
    let start = input.span();
    match input.parse::<Ident>().map(|name| name.to_string()).as_deref() {
        Ok("off") => Ok(Tabling::Off),
        Ok("memo") => Ok(Tabling::Memo),
        Ok("auto") => Ok(Tabling::Auto),
        Ok("all") => Ok(Tabling::All),
        _ => Err(Error::new(start, "expected `off`, `memo`, `auto` or `all`")),
    }
}

/// One use of either macro.
struct Call<'a> {
    /// Loads the rules, with a module for each Rust type.
    load: &'a dyn Fn(Vec<(String, String)>) -> Loaded,
    options: Options,
    places: Places<'a>,
    /// What `resume` needs.
    state: TokenStream,
}

impl Call<'_> {
    fn expand(&self, declarations: Vec<TokenStream>) -> TokenStream {
        let loaded = (self.load)(Vec::new());
        if loaded.rust.uses.is_empty() || loaded.diagnostics.iter().any(Diagnostic::is_error) {
            return self.finish(&loaded, &[], &[], &[]);
        }
        if declarations.len() != loaded.rust.uses.len() {
            let paths = loaded.rust.uses.iter().map(|used| self.places.rust(&used.text, used.span));
            return derive::request(paths, self.state.clone());
        }
        let derived = match Derived::all(declarations, &loaded, self.places) {
            Ok(derived) => derived,
            Err(mistakes) => return mistakes.into_iter().map(Error::into_compile_error).collect(),
        };
        let load = |with_guesses: bool| {
            let modules: Vec<MacroInput> =
                derived.iter().map(|one| MacroInput::new(one.module(with_guesses))).collect();
            let texts = derived.iter().zip(&modules).map(|(one, module)| (one.name.clone(), module.text.clone()));
            ((self.load)(texts.collect()), modules)
        };
        let (loaded, modules) = load(true);
        if loaded.program.is_some() {
            return self.finish(&loaded, &derived, &modules, &[]);
        }
        // An error that goes away without the fields' sorts is true only if those were guessed rightly.
        let clashes = errors(&loaded, Places { modules: &modules, ..self.places });
        let (loaded, modules) = load(false);
        self.finish(&loaded, &derived, &modules, &clashes)
    }

    /// `modules` are those of the Rust types.
    fn finish(
        &self,
        loaded: &Loaded,
        derived: &[Derived],
        modules: &[MacroInput],
        clashes: &[(Span, String)],
    ) -> TokenStream {
        let places = Places { modules, ..self.places };
        let Some(program) = &loaded.program else {
            return errors(loaded, places).into_iter().map(|(token, message)| error(token, message)).collect();
        };
        let items =
            items(loaded, program, derived, self.options, places, clashes).unwrap_or_else(Error::into_compile_error);
        let dead = dead_rules(program);
        let warnings = loaded.diagnostics.iter().chain(&dead).map(|it| placed(it, loaded, places));
        let warnings = warnings.map(|(token, message)| warning(token, "rule", &message));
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

fn errors(loaded: &Loaded, places: Places<'_>) -> Vec<(Span, String)> {
    loaded.diagnostics.iter().filter(|it| it.is_error()).map(|it| placed(it, loaded, places)).collect()
}

/// The token to blame for a diagnostic, and its text.
fn placed(diagnostic: &Diagnostic, loaded: &Loaded, places: Places<'_>) -> (Span, String) {
    match diagnostic.span.and_then(|span| places.find(span)) {
        Some(token) => (token, message(diagnostic, loaded, places.modules.len())),
        None => {
            let rendered = diagnostic.render(&loaded.sources, false);
            (places.elsewhere, rendered.split_once(": ").map_or("", |(_, rest)| rest.trim_end()).to_owned())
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
