//! The undeclared variables of `.ari` queries, whose symbols follow the signature's.

use std::collections::HashMap;
use std::sync::Arc;

use super::Machine;
use crate::signature::{Code, Sym};

#[derive(Default)]
pub(super) struct Variables {
    names: Vec<Arc<str>>,
    syms: HashMap<Arc<str>, Sym>,
}

impl Machine {
    /// The symbol of an undeclared variable, unless there are too many.
    pub(crate) fn free_variable(&self, name: &str) -> Option<Sym> {
        let variables = &mut self.variables.borrow_mut();
        if let Some(&sym) = variables.syms.get(name) {
            return Some(sym);
        }
        let sym = Sym((self.signature.symbols.len() + variables.names.len()) as u32);
        (sym.0 < Code::LIMIT).then(|| {
            let name: Arc<str> = name.into();
            variables.names.push(Arc::clone(&name));
            variables.syms.insert(name, sym);
            sym
        })
    }

    /// The name of a symbol past the signature's.
    pub(crate) fn free_name(&self, sym: Sym) -> Option<Arc<str>> {
        self.variables.borrow().names.get(sym.index() - self.signature.symbols.len()).cloned()
    }
}
