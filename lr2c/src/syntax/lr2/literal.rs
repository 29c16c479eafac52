//! Literal tokens as a program's literals.

use dashu_int::IBig;
use lr2_runtime::term::Word;
use lr2_runtime::text::literal::{self, Value};

use super::lexer::report;
use crate::program::{Literal, Span};
use crate::syntax::Parsed;

pub fn integer(value: IBig) -> Literal {
    match i64::try_from(&value) {
        Ok(small @ Word::MIN_INT..=Word::MAX_INT) => Literal::Int(small),
        _ => Literal::BigInt(value.to_string().into()),
    }
}

/// The literal at a span of the text.
pub fn parse(text: &str, span: Span, negative: bool) -> Parsed<Literal> {
    let mut room = String::new();
    let value = literal::value(text, span.start as usize..span.end as usize, &mut room);
    Ok(match value.map_err(|flaw| report(span.source, &flaw))? {
        Value::Int(digits, radix) => {
            let magnitude = IBig::from_str_radix(digits, radix).expect("the digits are valid");
            integer(if negative { -magnitude } else { magnitude })
        }
        Value::Float(value) => Literal::Float(if negative { -value } else { value }.to_bits()),
        Value::Char(letter) => Literal::Char(letter),
        Value::String(text) => Literal::String(text.to_string().into()),
    })
}
