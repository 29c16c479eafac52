//! The modules that come with lr2c. `docs/library.md` is made from their comments.

const MODULES: [(&str, &str); 3] =
    [("list", include_str!("list.lr2")), ("option", include_str!("option.lr2")), ("text", include_str!("text.lr2"))];

pub fn text(module: &str) -> Option<&'static str> {
    MODULES.iter().find(|(name, _)| *name == module).map(|(_, text)| *text)
}

/// The module that exports a name, for the help of an error.
pub fn exporter(symbol: &str) -> Option<&'static str> {
    let exports = |text: &str| {
        let list = text.split_once("\nexport ").and_then(|(_, rest)| rest.split_once(';'));
        list.is_some_and(|(names, _)| names.split(',').any(|name| name.trim() == symbol))
    };
    MODULES.iter().find(|(_, text)| exports(text)).map(|(name, _)| *name)
}
