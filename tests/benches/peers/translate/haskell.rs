//! Sorts become data types, and rules become equations with guards.

use lr2c::program::{Sort, Sym, Symbol};

use super::{Notation, literal, parameters};
use crate::spec::Spec;

const PRELUDE: &str = r"module Main (main) where

import Control.Monad (replicateM_)
import qualified Data.ByteString as Bytes
import Data.ByteString.Builder (Builder, char8, hPutBuilder, string8)
import Data.IORef
import System.Environment (getArgs)
import System.IO (stdout)

type Input = IORef Bytes.ByteString

word :: Input -> IO Int
word input = do
  (bytes, rest) <- Bytes.splitAt 4 <$> readIORef input
  writeIORef input $! rest
  pure $! Bytes.foldl' (\high low -> high * 256 + fromIntegral low) 0 bytes

main :: IO ()
main = do
  input <- newIORef =<< Bytes.readFile . head =<< getArgs
  count <- word input
  replicateM_ count $ do
    text <- answer input =<< word input
    hPutBuilder stdout (text <> char8 '\n')
";

struct Haskell<'a>(&'a Spec);

pub fn program(spec: &Spec) -> String {
    let haskell = Haskell(spec);
    let mut lines: Vec<String> = vec![PRELUDE.into(), "answer :: Input -> Int -> IO Builder".into()];
    lines.extend(spec.sorts().map(|Sort(sort)| format!("answer input {sort} = write{sort} <$> read{sort} input")));
    for sort in spec.sorts() {
        lines.push(haskell.data_type(sort));
        lines.extend(haskell.reader(sort));
        lines.extend(haskell.writer(sort));
    }
    lines.extend(spec.functions().flat_map(|(sym, symbol)| haskell.function(sym, symbol)));
    lines.join("\n") + "\n"
}

impl Notation for Haskell<'_> {
    fn apply(&self, sym: Sym, args: &[String]) -> String {
        if args.is_empty() { self.name(sym) } else { format!("({} {})", self.name(sym), args.join(" ")) }
    }
}

impl Haskell<'_> {
    fn name(&self, sym: Sym) -> String {
        format!("{}{}", if self.0.is_constructor(sym) { 'K' } else { 'k' }, sym.0)
    }

    fn data_type(&self, sort: Sort) -> String {
        let variant = |(sym, symbol): (Sym, &Symbol)| {
            symbol.args.iter().fold(self.name(sym), |text, Sort(field)| format!("{text} S{field}"))
        };
        let mut variants: Vec<String> = self.0.constructors_of(sort).map(variant).collect();
        if variants.is_empty() {
            variants.push(format!("Void{}", sort.0));
        }
        format!("data S{} = {} deriving Eq", sort.0, variants.join(" | "))
    }

    fn reader(&self, sort: Sort) -> Vec<String> {
        let mut lines = vec![
            format!("read{0} :: Input -> IO S{0}", sort.0),
            format!("read{} input = word input >>= \\symbol -> case symbol of", sort.0),
        ];
        for (sym, symbol) in self.0.symbols_of(sort) {
            let args: String = symbol.args.iter().map(|Sort(arg)| format!(" <*> read{arg} input")).collect();
            lines.push(format!("  {} -> pure {}{args}", sym.0, self.name(sym)));
        }
        lines.push("  _ -> fail \"unknown symbol\"".into());
        lines
    }

    fn writer(&self, sort: Sort) -> Vec<String> {
        let mut lines =
            vec![format!("write{0} :: S{0} -> Builder", sort.0), format!("write{} term = case term of", sort.0)];
        for (sym, symbol) in self.0.constructors_of(sort) {
            let names = parameters(symbol.arity());
            let args: Vec<String> =
                symbol.args.iter().zip(&names).map(|(it, a)| format!("write{} {a}", it.0)).collect();
            let text = if args.is_empty() {
                literal(&symbol.name)
            } else {
                let opening = literal(&format!("{}(", symbol.name));
                format!("{opening} <> {} <> char8 ')'", args.join(" <> string8 \", \" <> "))
            };
            lines.push(format!("  {} -> string8 {text}", self.apply(sym, &names)));
        }
        lines.push("  _ -> mempty".into());
        lines
    }

    fn function(&self, sym: Sym, symbol: &Symbol) -> Vec<String> {
        let name = self.name(sym);
        let args: String = symbol.args.iter().map(|Sort(arg)| format!("S{arg} -> ")).collect();
        let mut lines = vec![format!("{name} :: {args}S{}", symbol.sort.0)];
        for (place, rule) in self.0.rules_of(sym).enumerate() {
            // A constant has one equation, so its rules are that equation's guards.
            if place == 0 || symbol.arity() > 0 {
                lines.push(format!("{name} {}", self.terms(&rule.patterns).join(" ")));
            }
            let tests = self.tests(rule, "==", "/=");
            let guard: String = if tests.is_empty() { "otherwise".into() } else { tests.join(", ") };
            lines.push(format!("  | {guard} = {}", self.term(&rule.right)));
        }
        lines
    }
}
