//! The messages of JSON-RPC 2.0.
//!
//! Members stay raw text until they are wanted, so an `id` comes back exactly as it was sent, and
//! a large or deep value that nobody asked for is never built.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use serde_json::value::RawValue;

use super::session::abridge;
use super::{parse_seconds, tell};

pub(super) const MAX_BYTES: usize = 16 << 20;
const MAX_BATCH: usize = 10_000;
/// A client may never read standard error, so the warnings must all fit in a pipe.
const MAX_WARNINGS: usize = 20;

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const UNKNOWN_METHOD: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;

type Members<'a> = BTreeMap<String, &'a RawValue>;

#[derive(Debug)]
pub(super) enum Method {
    Normalize { term: String, timeout: Option<Duration> },
    Equal { left: String, right: String, timeout: Option<Duration> },
    Stats,
    Clear,
    Shutdown,
}

#[derive(Debug)]
pub(super) struct Refusal {
    pub code: i32,
    pub message: String,
}

pub(super) struct Request<'a> {
    /// As JSON. A notification has none, and gets no response.
    pub id: Option<&'a str>,
    pub method: Result<Method, Refusal>,
}

/// One line from a client.
pub(super) enum Message<'a> {
    Single(Request<'a>),
    Batch(Vec<&'a RawValue>),
}

impl<'a> Message<'a> {
    pub fn parse(line: &'a [u8]) -> Message<'a> {
        if line.len() > MAX_BYTES {
            return Message::Single(Request::invalid("null", format!("a message may have at most {MAX_BYTES} bytes")));
        }
        let value: &RawValue = match serde_json::from_slice(line.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(line)) {
            Ok(value) => value,
            Err(error) => {
                let refusal = Refusal { code: PARSE_ERROR, message: format!("not JSON: {error}") };
                return Message::Single(Request { id: Some("null"), method: Err(refusal) });
            }
        };
        match value.get().starts_with('[').then(|| serde_json::from_str::<Vec<&RawValue>>(value.get())) {
            None => Message::Single(Request::parse(value)),
            Some(Ok(items)) if (1..=MAX_BATCH).contains(&items.len()) => Message::Batch(items),
            Some(_) => Message::Single(Request::invalid("null", format!("a batch has 1 to {MAX_BATCH} requests"))),
        }
    }
}

impl<'a> Request<'a> {
    fn invalid(id: &'a str, message: impl Into<String>) -> Request<'a> {
        Request { id: Some(id), method: Err(Refusal { code: INVALID_REQUEST, message: message.into() }) }
    }

    pub fn parse(value: &'a RawValue) -> Request<'a> {
        let Ok(members) = serde_json::from_str::<Members<'a>>(value.get()) else {
            return Request::invalid("null", "a request is an object");
        };
        let id = members.get("id").map(|id| id.get());
        if id.is_some_and(|id| id.starts_with(['[', '{', 't', 'f'])) {
            return Request::invalid("null", "`id` is a string or a number");
        }
        if members.contains_key("jsonrpc") && string(&members, "jsonrpc").is_none_or(|version| version != "2.0") {
            return Request::invalid(id.unwrap_or("null"), "`jsonrpc` must be \"2.0\"");
        }
        let params = members.get("params").map_or("{}", |it| it.get());
        if !params.starts_with(['[', '{']) {
            return Request::invalid(id.unwrap_or("null"), "`params` must be an object or an array");
        }
        warn_of_others("a request", members.keys(), &["jsonrpc", "id", "method", "params"]);
        match string(&members, "method") {
            Some(name) => Request { id, method: method(&name, params) },
            None => Request::invalid(id.unwrap_or("null"), "`method` must be a string"),
        }
    }
}

fn string(members: &Members<'_>, name: &str) -> Option<String> {
    serde_json::from_str(members.get(name)?.get()).ok()
}

fn method(name: &str, params: &str) -> Result<Method, Refusal> {
    let plain = |method: Method| {
        let _ = Params::parse(name, params, &[]);
        Ok(method)
    };
    match name {
        "normalize" => {
            let params = Params::parse(name, params, &["term", "timeout"])?;
            Ok(Method::Normalize { term: params.term("term")?, timeout: params.timeout()? })
        }
        "equal" => {
            let params = Params::parse(name, params, &["left", "right", "timeout"])?;
            Ok(Method::Equal { left: params.term("left")?, right: params.term("right")?, timeout: params.timeout()? })
        }
        "stats" => plain(Method::Stats),
        "clear" => plain(Method::Clear),
        "shutdown" => plain(Method::Shutdown),
        _ => Err(Refusal {
            code: UNKNOWN_METHOD,
            message: "no such method: there are normalize, equal, stats, clear and shutdown".to_owned(),
        }),
    }
}

struct Params<'a>(Members<'a>);

impl<'a> Params<'a> {
    /// Parameters come by name, or in the order of `names`.
    fn parse(method: &str, text: &'a str, names: &[&str]) -> Result<Params<'a>, Refusal> {
        let by_position = |values: Vec<&'a RawValue>| {
            let surplus = format!("params[{}]", names.len());
            names.iter().map(|&name| name.to_owned()).chain([surplus]).zip(values).collect()
        };
        let members = serde_json::from_str(text).or_else(|_| serde_json::from_str(text).map(by_position));
        let members: Members<'a> = members.map_err(|_| wrong_params("`params` is an object or an array".to_owned()))?;
        warn_of_others(method, members.keys(), names);
        Ok(Params(members))
    }

    fn term(&self, name: &str) -> Result<String, Refusal> {
        string(&self.0, name).ok_or_else(|| wrong_params(format!("`{name}` must be a term, in a string")))
    }

    fn timeout(&self) -> Result<Option<Duration>, Refusal> {
        let given = self.0.get("timeout").map(|value| value.get()).filter(|&text| text != "null");
        let wrong = || wrong_params("`timeout` must be a number of seconds above 0".to_owned());
        given.map(|text| parse_seconds(text).ok_or_else(wrong)).transpose()
    }
}

/// A name that is not `known` is likely to be misspelt, but some clients send more than they need to.
/// So it is no error, and each gets one warning.
fn warn_of_others<'a>(taker: &str, given: impl Iterator<Item = &'a String>, known: &[&str]) {
    static WARNED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    for name in given.filter(|name| !known.contains(&name.as_str())) {
        let mut warned = WARNED.lock().unwrap_or_else(PoisonError::into_inner);
        if warned.len() == MAX_WARNINGS {
            return;
        }
        let takes = if known.is_empty() { "no parameters".to_owned() } else { format!("`{}`", known.join("`, `")) };
        let warning = format!("warning: `{}` is ignored: {taker} takes {takes}\n", abridge(name));
        if warned.insert(warning.clone()) {
            tell(warning);
        }
    }
}

fn wrong_params(message: String) -> Refusal {
    Refusal { code: INVALID_PARAMS, message }
}
