//! Code that builds the instance of a template.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::code::{Code, Emitter, Scope};
use super::names;
use crate::program::Builtin;
use crate::statics::number;
use crate::tabled::template::Template;

/// An expression of type `Term`, after statements that build its arguments.
#[derive(Default)]
pub struct Built {
    pub lets: TokenStream,
    pub value: Code,
}

impl Built {
    /// The statements and the expression together, as the inside of a block.
    pub fn join(self) -> Code {
        let (lets, value) = (self.lets, &self.value.tokens);
        Code { tokens: quote!(#lets #value), ..self.value }
    }
}

impl Emitter<'_> {
    pub fn build(&mut self, template: &Template) -> Built {
        let mut built = Built::default();
        let tokens = self.apply(template, &mut built);
        built.value = built.value.is(tokens);
        if built.value.is_small() {
            return built;
        }
        Built { lets: TokenStream::new(), value: self.outline(built.join(), Scope::Build) }
    }

    fn apply(&mut self, template: &Template, built: &mut Built) -> TokenStream {
        match template {
            Template::Slot(slot) => {
                let slot = built.value.read(*slot);
                quote!(#slot)
            }
            Template::Atom(atom) => self.names.atom(*atom),
            Template::Ground(place) => {
                let place = number(*place);
                quote!(t.ground(#place))
            }
            Template::Call(sym, args) | Template::Construct(sym, args) => {
                let method = if let Template::Call(..) = template { quote!(call) } else { quote!(construct) };
                let args: Vec<TokenStream> = args.iter().map(|arg| self.argument(arg, built)).collect();
                let sym = self.names.sym(*sym);
                quote!(t.#method(#sym, &mut [#(#args),*]))
            }
            Template::Operation(builtin, args, shared) => self.operation(*builtin, args, *shared, built),
        }
    }

    fn operation(&mut self, builtin: Builtin, args: &[Template], shared: bool, built: &mut Built) -> TokenStream {
        let (name, first) = (names::builtin(builtin), self.argument(&args[0], built));
        match (builtin, &args[1..]) {
            (_, [then, otherwise]) => {
                let then = self.branch(then, &first, true, built);
                let otherwise = self.branch(otherwise, &first, false, built);
                quote!(t.choose(#first, #then, #otherwise, #shared))
            }
            (Builtin::And | Builtin::Or, [right]) => {
                let right = self.branch(right, &first, builtin == Builtin::And, built);
                quote!(t.connect(#name, #first, #right, #shared))
            }
            (_, [right]) => {
                let right = self.argument(right, built);
                quote!(t.binary(#name, #first, #right, #shared))
            }
            _ => quote!(t.unary(#name, #first, #shared)),
        }
    }

    /// A name or a constant for an argument.
    fn argument(&mut self, arg: &Template, built: &mut Built) -> TokenStream {
        let Built { lets, value } = self.build(arg);
        let value = built.value.absorb(value);
        built.lets.extend(lets);
        if arg.is_leaf() { value } else { self.name(value, built) }
    }

    /// Like `argument`, for one that is built only if `test` may have this truth value.
    fn branch(&mut self, arg: &Template, test: &TokenStream, truth: bool, built: &mut Built) -> TokenStream {
        if arg.is_leaf() {
            return self.argument(arg, built);
        }
        let block = built.value.absorb(self.build(arg).join());
        self.name(quote!(if t.may_be(#test, #truth) { #block } else { Term::NONE }), built)
    }

    fn name(&mut self, value: TokenStream, built: &mut Built) -> TokenStream {
        self.locals += 1;
        let name = format_ident!("y{}", self.locals);
        built.lets.extend(quote!(let #name: Term = #value;));
        quote!(#name)
    }
}
