//! The TextMate grammar, run by the algorithm that editors use: the earliest match wins, line by line.

use std::collections::HashMap;
use std::fs;

use fancy_regex::{Captures, Regex};
use lr2_tests::{files_in, in_repository};
use serde_json::Value;

struct Grammar {
    root: Value,
    compiled: HashMap<String, Regex>,
}

fn json(name: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(in_repository("examples/editor").join(name)).unwrap()).unwrap()
}

/// The rules of a pattern list, with its includes followed.
fn rules<'a>(root: &'a Value, parent: &'a Value) -> Vec<&'a Value> {
    let expand = |rule: &'a Value| {
        let rule = rule["include"].as_str().map_or(rule, |name| &root["repository"][&name[1..]]);
        assert!(rule.is_object(), "an include names no rule");
        if rule["match"].is_string() || rule["begin"].is_string() { vec![rule] } else { rules(root, rule) }
    };
    parent["patterns"].as_array().into_iter().flatten().flat_map(expand).collect()
}

impl Grammar {
    fn new() -> Grammar {
        let manifest = json("package.json");
        let entry = &manifest["contributes"]["grammars"][0];
        let root = json(entry["path"].as_str().unwrap());
        assert_eq!(root["scopeName"], entry["scopeName"]);
        // Shiki knows a grammar by its name.
        assert_eq!(root["name"], entry["language"]);
        assert_eq!(
            json(manifest["contributes"]["languages"][0]["configuration"].as_str().unwrap())["brackets"][0][0],
            "("
        );
        Grammar { root, compiled: HashMap::new() }
    }

    /// Each piece of text that is not blank, with its innermost scope, which may be empty.
    fn tokens<'t>(&mut self, text: &'t str) -> Vec<(&'t str, String)> {
        let Grammar { root, compiled } = self;
        let name = |rule: &Value| rule["name"].as_str().unwrap_or_default().trim_end_matches(".lr2").to_owned();
        let mut open: Vec<(&Value, Option<String>)> = vec![(root, None)];
        let mut tokens = Vec::new();
        for line in text.lines() {
            let mut at = 0;
            loop {
                let (parent, end) = open.last().unwrap().clone();
                let inner = rules(root, parent).into_iter();
                let inner = inner.map(|rule| (Some(rule), rule["match"].as_str().or(rule["begin"].as_str()).unwrap()));
                let search = |(rule, pattern): (_, &str)| -> Option<(Option<&Value>, Captures<'t>)> {
                    let regex = compiled.entry(pattern.to_owned()).or_insert_with(|| Regex::new(pattern).unwrap());
                    Some((rule, regex.captures_from_pos(line, at).unwrap()?))
                };
                let candidates = end.as_deref().map(|end| (None, end)).into_iter().chain(inner);
                let first = candidates.filter_map(search).min_by_key(|(_, found)| found.get(0).unwrap().start());
                let outer = if open.len() > 1 { name(parent) } else { String::new() };
                let Some((rule, found)) = first else { break tokens.push((&line[at..], outer)) };
                let whole = found.get(0).unwrap();
                assert!(whole.end() > at, "a rule matches nothing in `{line}`");
                tokens.push((&line[at..whole.start()], outer));
                match rule.and_then(|rule| rule["captures"].as_object().or(rule["beginCaptures"].as_object())) {
                    Some(groups) => tokens.extend(
                        groups.iter().map(|(n, it)| (found.get(n.parse().unwrap()).unwrap().as_str(), name(it))),
                    ),
                    None if rule.is_none() && parent["endCaptures"].is_object() => {
                        tokens.push((whole.as_str(), name(&parent["endCaptures"]["0"])));
                    }
                    None => tokens.push((whole.as_str(), name(rule.unwrap_or(parent)))),
                }
                match rule.map(|rule| (rule, rule["end"].as_str())) {
                    Some((rule, Some(end))) => {
                        open.push((rule, Some(end.replace(r"\1", found.get(1).map_or("", |it| it.as_str())))));
                    }
                    Some(_) => {}
                    None => _ = open.pop(),
                }
                at = whole.end();
            }
        }
        assert_eq!(open.len(), 1, "something is left open in\n{text}");
        tokens.retain(|(text, _)| !text.trim().is_empty());
        tokens
    }
}

#[test]
fn every_token_of_the_examples_has_a_scope() {
    let mut grammar = Grammar::new();
    let files = ["examples", "examples/imp"].map(|folder| files_in(in_repository(folder), "lr2")).concat();
    assert!(files.len() > 10);
    for file in files {
        let text = fs::read_to_string(&file).unwrap();
        let tokens = grammar.tokens(&text);
        assert_eq!(tokens.iter().find(|(_, scope)| scope.is_empty() || scope == "meta.declaration"), None, "{file:?}");
        let queries = tokens.iter().filter(|(text, scope)| *text == "eval" && scope == "keyword.other").count();
        assert_eq!(queries, text.lines().filter(|line| line.starts_with("eval ")).count(), "{file:?}");
    }
}

#[test]
fn words_are_keywords_only_where_the_language_takes_them_so() {
    let mut grammar = Grammar::new();
    for (text, token, scope) in [
        ("sort Int, Atom < Soup;", "sort", "storage.type"),
        ("sort(xs) -> xs;", "sort", "entity.name.function"),
        ("op +/2 [assoc, comm, id(0)];", "id", "storage.modifier"),
        ("id(x) -> x;", "id", "entity.name.function"),
        ("var a, b: Atom;", "Atom", "entity.name.type"),
        ("extern op pure(&self, String): Bool = a::b;", "&self", "variable.language.self"),
        ("var x; eval \"a -> b\";", "eval", "keyword.other"),
        ("eval -> 1;", "eval", "variable.other"),
        ("f(n) -> r when let (q, r) = g(n);", "let", "keyword.control"),
        ("f(n) -> v when n > 0, let some(v) = g(n);", "let", "keyword.control"),
        ("f(a) -> a when let(a), a == 1;", "let", "entity.name.function"),
        ("f(whole @ [x | _]) -> whole;", "@", "keyword.operator"),
        ("eval map{1: 'a'};", "map", "storage.type.collection"),
        ("eval map(_ + 1, xs);", "map", "entity.name.function"),
        ("eval map(_ + 1, xs);", "_", "variable.language.wildcard"),
        ("eval [1..9];", "1", "constant.numeric.integer"),
        ("eval 1.5e-3;", "1.5e-3", "constant.numeric.float"),
        ("eval '\"'; // => x", "// =>", "keyword.other.answer"),
        ("/* a /* b */ c */ eval", " c ", "comment.block"),
        ("eval r#\"a\"b\"#;", "a\"b", "string.quoted.other.raw"),
    ] {
        let tokens = grammar.tokens(text);
        assert!(tokens.contains(&(token, scope.to_owned())), "{text}: {tokens:?}");
    }
}
