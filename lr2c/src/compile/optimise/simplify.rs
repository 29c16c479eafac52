//! Rewrites a function with what is known at each point of it: decides tests, shares equal
//! subterms, evaluates what callees need, and binds cheap things at once. Calls are in `inline`.

use lr2_runtime::term::Word;
use rustc_hash::FxHashMap;

use super::cost::Meter;
use super::inline::Inlining;
use super::scope::{Known, Scope};
use super::{Optimiser, demand, evaluate, facts};
use crate::compile::ir::{
    Arm, Atom, Block, Constant, Expr, Fact, Function, FunctionId, Label, Mode, Module, Op, Stmt, Test, Var, VarSet,
    atoms,
};
use crate::program::{Builtin, Sym};

pub struct Simplifier<'o, 'm, 'a> {
    pub optimiser: &'o mut Optimiser<'m, 'a>,
    pub group: &'o [FunctionId],
    pub scope: Scope,
    pub inlining: Inlining,
    /// The function being written, and then those being inlined into it.
    pub stack: Vec<FunctionId>,
    /// The size of what has been inlined.
    pub grown: usize,
    /// How many lazy bindings the present point is inside.
    pub waiting: u32,
    labels: u32,
}

/// One copy of a function that is being read.
pub struct Frame<'f> {
    facts: &'f [Fact],
    atoms: FxHashMap<Var, Atom>,
    labels: FxHashMap<Label, Target<'f>>,
}

#[derive(Clone, Copy)]
enum Target<'f> {
    Label(Label),
    Copy(&'f Block),
}

impl<'f> Frame<'f> {
    pub fn new(function: &'f Function, args: &[Atom]) -> Frame<'f> {
        let atoms: FxHashMap<Var, Atom> = function.params.iter().copied().zip(args.iter().copied()).collect();
        Frame { facts: &function.facts, atoms, labels: FxHashMap::default() }
    }
}

pub fn run(optimiser: &mut Optimiser<'_, '_>, group: &[FunctionId], id: FunctionId, inlining: Inlining) {
    let source = optimiser.module[id].clone();
    let mut scope = Scope::default();
    let params: Vec<Var> =
        source.params.iter().map(|param| scope.fresh(source.facts[param.index()], Known::default())).collect();
    let mut simplifier =
        Simplifier { optimiser, group, scope, inlining, stack: vec![id], grown: 0, waiting: 0, labels: 0 };
    let body = simplifier.block(&mut Frame::new(&source, &atoms(&params)), &source.body, true);
    let facts = simplifier.scope.facts;
    optimiser.module[id] = Function { params, facts, body, ..source };
}

impl Simplifier<'_, '_, '_> {
    fn block<'f>(&mut self, frame: &mut Frame<'f>, source: &'f Block, tail: bool) -> Block {
        let (mark, mut stmts): (usize, Vec<Stmt>) = (self.scope.mark(), Vec::new());
        let end = self.flow(frame, source, &mut stmts, tail);
        self.scope.undo(mark);
        Block { stmts, end }
    }

    /// Appends the block's statements to `out`, and keeps what they teach.
    pub fn flow<'f>(&mut self, frame: &mut Frame<'f>, source: &'f Block, out: &mut Vec<Stmt>, tail: bool) -> Expr {
        for stmt in &source.stmts {
            let Stmt::Let(var, mode, value) = stmt else {
                out.push(stmt.clone());
                continue;
            };
            let atom = if *mode == Mode::Lazy {
                self.lazily(frame, value, out)
            } else {
                let value = self.flow(frame, value, out, false);
                self.bind(value, *mode, out)
            };
            frame.atoms.insert(*var, atom);
        }
        self.expr(frame, &source.end, out, tail)
    }

    fn lazily<'f>(&mut self, frame: &mut Frame<'f>, source: &'f Block, out: &mut Vec<Stmt>) -> Atom {
        let (mark, mut stmts): (usize, Vec<Stmt>) = (self.scope.mark(), Vec::new());
        self.waiting += 1;
        let end = self.flow(frame, source, &mut stmts, false);
        self.waiting -= 1;
        if stmts.iter().all(|stmt| matches!(stmt, Stmt::Let(_, Mode::Lazy | Mode::Cheap, _))) {
            out.append(&mut stmts);
            return self.bind(end, Mode::Lazy, out);
        }
        self.scope.undo(mark);
        let var = self
            .scope
            .fresh(Fact::Lazy, Known { suspended: true, is_truth: facts::is_truth(&end), ..Known::default() });
        out.push(Stmt::Let(var, Mode::Lazy, Block { stmts, end }));
        Atom::Var(var)
    }

    /// Names a simplified expression.
    pub fn bind(&mut self, value: Expr, wanted: Mode, out: &mut Vec<Stmt>) -> Atom {
        let mut known = Known::default();
        if value.op == Op::Force {
            if wanted == Mode::Lazy || self.scope.fact(value.args[0]) != Fact::Lazy {
                return value.args[0];
            }
            known = Known {
                suspended: false,
                forced_from: value.args[0].var(),
                ..self.scope.known(value.args[0]).cloned().unwrap_or_default()
            };
        }
        known.is_truth |= facts::is_truth(&value);
        let mut free = VarSet::new();
        value.add_free(&mut free);
        let small = free.iter().all(|&var| self.scope.is_small(Atom::Var(var)));
        let module = &*self.optimiser.module;
        let mut cheap = Meter { module, facts: &self.scope.facts, small, recursion: &[] }.is_cheap(&[], &value);
        if let Op::Construct(sym) = value.op {
            (known.shape, known.built) = (Some((sym, value.args.clone())), true);
            // Under `terminating`, a constructor that is needed later evaluates its fields then.
            let suspended = |arg: &Atom| self.scope.known(*arg).is_some_and(|known| known.suspended);
            cheap &= !(module.program.terminating && value.args.iter().any(suspended));
        } else if wanted == Mode::Lazy {
            cheap &= module.passes.speculate;
        }
        // These say that the fuel may be spent now, so they cannot be put off.
        cheap &= !(module.looks_ahead() && matches!(value.op, Op::Stuck(_) | Op::Wait(_)));
        let mode = match wanted {
            _ if cheap => Mode::Cheap,
            Mode::Lazy | Mode::Likely => Mode::Lazy,
            Mode::Cheap | Mode::Now => Mode::Now,
        };
        (known.small, known.suspended) = (cheap && small, mode == Mode::Lazy);
        let fact =
            (mode != Mode::Lazy).then(|| facts::of_expr(module, &value, &self.scope.facts).unwrap_or(Fact::Value));
        let var = self.scope.fresh(fact.unwrap_or(Fact::Lazy), known);
        match value.op {
            Op::Force => self.scope.learn(value.args[0], |known| known.better = Some(Atom::Var(var))),
            Op::Graph(_) => {}
            op if value.arms.is_empty() => self.scope.offer(op, &value.args, Atom::Var(var)),
            _ => {}
        }
        out.push(Stmt::Let(var, mode, value.into()));
        Atom::Var(var)
    }

    /// The atom's value.
    pub fn value(&mut self, atom: Atom, out: &mut Vec<Stmt>) -> Atom {
        self.bind(Expr::force(self.scope.best(atom)), Mode::Now, out)
    }

    /// The operation, or the atom that already has its result.
    pub fn shared(&self, op: Op, args: Vec<Atom>) -> Expr {
        self.scope.find(op, &args).map_or_else(|| Expr::new(op, args), Expr::force)
    }

    fn expr<'f>(&mut self, frame: &mut Frame<'f>, source: &'f Expr, out: &mut Vec<Stmt>, tail: bool) -> Expr {
        let rename = |arg: &Atom| self.scope.best(arg.var().map_or(*arg, |var| frame.atoms[&var]));
        let mut args: Vec<Atom> = source.args.iter().map(rename).collect();
        match source.op {
            Op::Force => return Expr::force(args[0]),
            Op::Call(_) | Op::Tabled(..) => return self.call(source.op, args, out, tail),
            Op::Switch => {
                let on = self.value(args[0], out);
                return self.switch(frame, on, &source.arms, out, tail);
            }
            Op::IfImmediate => return self.if_immediate(frame, &args, &source.arms, out, tail),
            Op::IfReady(_) if self.scope.fact(args[0]) != Fact::Lazy => {
                return self.flow(frame, &source.arms[0].body, out, tail);
            }
            op @ (Op::IfReady(_) | Op::IfClosed(_)) => {
                // What this function would suspend decides nothing, and asking would make it build the suspension.
                let is_suspended = |arg: &Atom| self.scope.known(*arg).is_some_and(|known| known.suspended);
                let mut places = 0..;
                args.retain(|arg| places.next() == Some(0) || !is_suspended(arg));
                let arms: Vec<Arm> =
                    source.arms.iter().map(|arm| Arm::always(self.block(frame, &arm.body, tail))).collect();
                return Expr::branch(op, args, arms);
            }
            Op::Join(label) => return self.join(frame, label, &source.arms, out, tail),
            Op::Jump(label) => {
                return match frame.labels[&label] {
                    Target::Label(label) => Expr::new(Op::Jump(label), Vec::new()),
                    Target::Copy(handler) => self.flow(frame, handler, out, tail),
                };
            }
            Op::Enter(sym) if sym == Builtin::Apply.sym() => {
                if let Some(given) = self.few_elements(args[1]) {
                    args.splice(1.., given);
                    self.operands(Builtin::Apply, &mut args, out);
                    return self.shared(Op::Operate(Builtin::Apply), args);
                }
            }
            Op::Operate(operator) => self.operands(operator, &mut args, out),
            Op::Equal if args[0] != args[1] => args.iter_mut().for_each(|arg| *arg = self.value(*arg, out)),
            _ => {}
        }
        if source.op == Op::Equal && args[0] == args[1] {
            return Expr::force(Atom::word(Word::TRUE));
        }
        if let (Op::ForceField(_, index), Some((_, fields))) = (source.op, args.first().and_then(|&on| self.shape(on)))
        {
            return Expr::force(self.scope.best(fields[index as usize]));
        }
        let constants: Option<Vec<Constant>> = args.iter().map(|arg| arg.constant()).collect();
        match constants.and_then(|constants| evaluate::operation(self.optimiser.module, source.op, &constants)) {
            Some(constant) => Expr::force(Atom::Constant(constant)),
            None => self.shared(source.op, args),
        }
    }

    /// The elements of a list that is known to have one or two.
    fn few_elements(&self, list: Atom) -> Option<Vec<Atom>> {
        let cell = |list: Atom| self.shape(list).filter(|(sym, _)| *sym == Builtin::Cons.sym()).map(|(_, parts)| parts);
        let cells: Vec<Vec<Atom>> = std::iter::successors(cell(list), |parts| cell(parts[1])).take(2).collect();
        (cells.last()?[1] == Atom::word(Word::NIL)).then(|| cells.iter().map(|parts| parts[0]).collect())
    }

    /// Evaluates the operands that the built-in surely needs.
    fn operands(&mut self, operator: Builtin, args: &mut [Atom], out: &mut Vec<Stmt>) {
        for index in 0..args.len() {
            let is_sure = demand::needs_operand(self.optimiser.module, operator, args, index, &self.scope.facts);
            args[index] = if is_sure { self.value(args[index], out) } else { self.scope.best(args[index]) };
        }
    }

    fn join<'f>(
        &mut self,
        frame: &mut Frame<'f>,
        label: Label,
        arms: &'f [Arm],
        out: &mut Vec<Stmt>,
        tail: bool,
    ) -> Expr {
        let (body, handler) = (&arms[0].body, &arms[1].body);
        if handler.as_simple().is_some() || body.jumps_to(label) <= 1 {
            frame.labels.insert(label, Target::Copy(handler));
            return self.flow(frame, body, out, tail);
        }
        self.labels += 1;
        let renamed = Label(self.labels);
        frame.labels.insert(label, Target::Label(renamed));
        let body = self.block(frame, body, tail);
        if body.jumps_to(renamed) == 0 {
            out.extend(body.stmts);
            return body.end;
        }
        Expr::either(Op::Join(renamed), Vec::new(), Vec::new(), body, self.block(frame, handler, tail))
    }

    pub fn shape(&self, atom: Atom) -> Option<(Sym, Vec<Atom>)> {
        let Atom::Constant(constant) = atom else { return self.scope.known(atom)?.shape.clone() };
        let module: &Module<'_> = self.optimiser.module;
        let (sym, fields) = module.constants.parts(&module.layout, constant)?;
        Some((sym, fields.into_iter().map(Atom::Constant).collect()))
    }

    /// The arms that a value can take.
    fn possible<'f>(&self, on: Atom, arms: &'f [Arm]) -> Vec<&'f Arm> {
        let module = &*self.optimiser.module;
        let certain = self.shape(on).map(|(sym, _)| Test::Symbol(sym)).or(on.constant().map(Test::Constant));
        if let Some(test) = certain {
            return arms.iter().find(|arm| arm.test == test).or(arms.last()).into_iter().collect();
        }
        let failed: &[Test] = self.scope.known(on).map_or(&[], |known| &known.failed);
        let fits = |test: Test| match self.scope.fact(on) {
            Fact::Packed(class) => facts::admits(module, class, test),
            Fact::Int => {
                test == Test::Always || matches!(test, Test::Constant(constant) if constant.fact() == Fact::Int)
            }
            Fact::Lazy | Fact::Value | Fact::Float => true,
        };
        let mut possible: Vec<&Arm> = arms.iter().filter(|arm| fits(arm.test) && !failed.contains(&arm.test)).collect();
        if let Fact::Packed(class) = self.scope.fact(on) {
            let tested = possible.iter().filter(|arm| arm.test != Test::Always).count();
            if tested > 0
                && tested + failed.iter().filter(|&&test| fits(test)).count() == module.layout.member_count(class)
            {
                possible.truncate(tested);
            }
        }
        if possible.is_empty() { arms.last().into_iter().collect() } else { possible }
    }

    fn switch<'f>(
        &mut self,
        frame: &mut Frame<'f>,
        on: Atom,
        arms: &'f [Arm],
        out: &mut Vec<Stmt>,
        tail: bool,
    ) -> Expr {
        let possible = self.possible(on, arms);
        if let [arm] = possible[..] {
            let fields: Option<Vec<Atom>> = match (arm.test, self.shape(on)) {
                (Test::Symbol(sym), Some((own, fields))) if sym == own => Some(fields),
                (Test::Symbol(sym), _) if self.scope.fact(on).is_immediate() && on.var().is_some() => {
                    let field = |index: u32| self.bind(Expr::new(Op::ForceField(sym, index), vec![on]), Mode::Now, out);
                    let fields: Vec<Atom> = (0..arm.binds.len() as u32).map(field).collect();
                    self.learn_shape(on, sym, fields.clone());
                    Some(fields)
                }
                (Test::Symbol(_), _) => None,
                _ => Some(Vec::new()),
            };
            if let Some(fields) = fields {
                frame.atoms.extend(arm.binds.iter().copied().zip(fields));
                return self.flow(frame, &arm.body, out, tail);
            }
        }
        let is_sure = self.scope.known(on).is_some_and(|known| known.failed.contains(&Test::Pending));
        let may_be_pending = self.optimiser.module.looks_ahead()
            && !(is_sure || self.scope.fact(on).is_immediate() || possible.iter().any(|arm| arm.test == Test::Pending));
        let mut result: Vec<Arm> = Vec::new();
        for arm in &possible {
            let mark = self.scope.mark();
            let mut binds: Vec<Var> = Vec::new();
            match arm.test {
                Test::Constant(constant) => self.scope.learn(on, |known| known.better = Some(Atom::Constant(constant))),
                Test::Pending => {}
                // A value that was cut short fails every test now, and may pass one when a lazy binding looks.
                Test::Always if may_be_pending => {}
                Test::Always => self.scope.learn(on, |known| {
                    known.failed.extend(possible.iter().map(|arm| arm.test).filter(|&test| test != Test::Always));
                }),
                Test::Symbol(sym) => {
                    let packing =
                        self.optimiser.module.layout.packing(sym).filter(|_| self.scope.fact(on).is_immediate());
                    let fact =
                        |index: usize| packing.map_or(Fact::Lazy, |(_, it)| Fact::Packed(it.fields[index].class));
                    let known = Known { small: self.scope.is_small(on), ..Known::default() };
                    binds.extend((0..arm.binds.len()).map(|index| self.scope.fresh(fact(index), known.clone())));
                    frame.atoms.extend(arm.binds.iter().copied().zip(atoms(&binds)));
                    self.learn_shape(on, sym, atoms(&binds));
                }
            }
            result.push(Arm { test: arm.test, binds, body: self.block(frame, &arm.body, tail) });
            self.scope.undo(mark);
        }
        let is_tested = |word: Word| result.iter().any(|arm| arm.test == Test::Constant(Constant::Immediate(word)));
        let is_truth = self.scope.known(on).is_some_and(|known| known.is_truth);
        let tested = [Word::TRUE, Word::FALSE].map(is_tested);
        if is_truth && tested == [true, true] {
            result.truncate(3);
            result.iter_mut().skip(2).for_each(|arm| arm.test = Test::Pending);
        } else if let [_, Arm { test: Test::Pending, .. }, last @ Arm { test: Test::Always, .. }] = &mut result[..]
            && is_truth
            && tested.contains(&true)
        {
            last.test = Test::Constant(Constant::Immediate(Word::bool(!tested[0])));
            result.swap(1, 2);
        }
        Expr::branch(Op::Switch, vec![on], result)
    }

    fn learn_shape(&mut self, on: Atom, sym: Sym, fields: Vec<Atom>) {
        self.scope.offer(Op::Construct(sym), &fields, on);
        self.scope.learn(on, |known| known.shape = Some((sym, fields)));
    }

    fn if_immediate<'f>(
        &mut self,
        frame: &mut Frame<'f>,
        args: &[Atom],
        arms: &'f [Arm],
        out: &mut Vec<Stmt>,
        tail: bool,
    ) -> Expr {
        let mut open: Vec<(Atom, Var)> = Vec::new();
        for (&arg, &bind) in args.iter().zip(&arms[0].binds) {
            let is_node = self.shape(arg).is_some_and(|(sym, _)| self.optimiser.module.layout.packing(sym).is_none());
            match self.scope.fact(arg) {
                fact if fact == frame.facts[bind.index()] => drop(frame.atoms.insert(bind, arg)),
                fact if fact.is_immediate() || arg.constant().is_some() || is_node => {
                    return self.flow(frame, &arms[1].body, out, tail);
                }
                _ => open.push((arg, bind)),
            }
        }
        if open.is_empty() {
            return self.flow(frame, &arms[0].body, out, tail);
        }
        let mark = self.scope.mark();
        let mut binds: Vec<Var> = Vec::new();
        for &(arg, bind) in &open {
            let refined = self.scope.fresh(frame.facts[bind.index()], Known::default());
            self.scope.learn(arg, |known| known.better = Some(Atom::Var(refined)));
            frame.atoms.insert(bind, Atom::Var(refined));
            binds.push(refined);
        }
        let yes = self.block(frame, &arms[0].body, tail);
        self.scope.undo(mark);
        let no = self.block(frame, &arms[1].body, tail);
        Expr::either(Op::IfImmediate, open.into_iter().map(|(arg, _)| arg).collect(), binds, yes, no)
    }
}
