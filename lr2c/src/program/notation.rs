//! Lists, tuples and function values as terms of built-ins. The runtime's `notation` does the same
//! for words.

use super::{Builtin, Expr, Literal, Sym};

impl Expr {
    pub fn builtin(builtin: Builtin, args: Vec<Expr>) -> Expr {
        Expr::Apply(builtin.sym(), args)
    }

    pub fn is(&self, builtin: Builtin) -> bool {
        matches!(self, Expr::Apply(sym, _) if *sym == builtin.sym())
    }

    pub fn list(elements: Vec<Expr>) -> Expr {
        Expr::open_list(elements, Expr::builtin(Builtin::Nil, Vec::new()))
    }

    fn open_list(elements: Vec<Expr>, rest: Expr) -> Expr {
        elements.into_iter().rfold(rest, |rest, element| Expr::builtin(Builtin::Cons, vec![element, rest]))
    }

    /// The term with this head and these arguments as they are written, where the head of a list is
    /// `Nil`, that of an open list `Cons`, and that of any tuple `Wide`.
    pub fn written(head: Sym, mut args: Vec<Expr>) -> Expr {
        match (Builtin::of(head), Builtin::tuple(args.len())) {
            (Some(Builtin::Nil), _) => Expr::list(args),
            (Some(Builtin::Cons), _) => {
                let rest = args.pop().expect("an open list has a rest");
                Expr::open_list(args, rest)
            }
            (Some(Builtin::Wide), Some(tuple)) => Expr::builtin(tuple, args),
            (Some(Builtin::Wide), None) => Expr::Apply(head, vec![Expr::list(args)]),
            (Some(Builtin::Apply), _) => {
                let list = Expr::list(args.split_off(1));
                args.push(list);
                Expr::Apply(head, args)
            }
            _ => Expr::Apply(head, args),
        }
    }

    /// The function that `written` with these arguments stands for, some of which are holes.
    pub fn function(head: Sym, args: Vec<Expr>) -> Expr {
        Expr::builtin(Builtin::Function, vec![Expr::Literal(Literal::Int(head.0.into())), Expr::list(args)])
    }

    /// The head that a function value applies.
    pub fn target(&self) -> Option<Sym> {
        match self.args() {
            [Expr::Literal(Literal::Int(number)), _] if self.is(Builtin::Function) => Some(Sym(*number as u32)),
            _ => None,
        }
    }

    /// The head and the arguments with which a tuple, a function or an application is written.
    pub fn parts(&self) -> Option<(Sym, Vec<&Expr>)> {
        let Expr::Apply(sym, args) = self else { return None };
        match (Builtin::of(*sym)?, &args[..]) {
            (Builtin::Function, [_, list]) => Some((self.target()?, list.elements().collect())),
            (Builtin::Wide | Builtin::Apply, [first @ .., list]) => {
                Some((*sym, first.iter().chain(list.elements()).collect()))
            }
            (tuple, _) => tuple.is_tuple().then(|| (Builtin::Wide.sym(), args.iter().collect())),
        }
    }

    /// A list and each of its tails.
    pub fn cells(&self) -> impl Iterator<Item = &Expr> {
        std::iter::successors(Some(self), |cell| cell.is(Builtin::Cons).then(|| &cell.args()[1]))
    }

    /// The elements at the start of a list.
    pub fn elements(&self) -> impl Iterator<Item = &Expr> {
        self.cells().filter(|cell| cell.is(Builtin::Cons)).map(|cell| &cell.args()[0])
    }
}
