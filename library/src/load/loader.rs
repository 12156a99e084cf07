//! Adds definitions and goals to an engine's program.

use std::mem;
use std::sync::Arc;

use deepguard_code::compile::{self, Compiled, Options};
use deepguard_code::{Layer, ProcRef, Unit};
use deepguard_engine::Program;
use deepguard_engine::agent::{Function, rust_function};
use deepguard_engine::deferred;
use deepguard_engine::machine::Engine;
use deepguard_engine::natives::LINKED;
use deepguard_spaces::raw::{Functor, SortError};
use deepguard_syntax as syntax;
use deepguard_syntax::ast::{Node, Tree};
use deepguard_syntax::kernel::{Module, Origin, Subsort};
use deepguard_syntax::{Diagnostic, Severity, SourceId, Span, lower};
use rustc_hash::FxHashMap;

use super::calls::{CallSites, Undefined, reserved};
use super::{Loading, Query};
use crate::{System, builtins, parts};

/// A program that is being extended. An engine has one at a time.
pub struct Loader<'e> {
    engine: &'e Arc<Engine>,
    pub program: Program,
    /// The errors and warnings so far.
    pub diagnostics: Vec<Diagnostic>,
    /// By the place of the call.
    undefined: FxHashMap<Span, Undefined>,
}

impl<'e> Loader<'e> {
    /// Starts from the engine's program.
    pub fn new(engine: &'e Arc<Engine>) -> Loader<'e> {
        Loader {
            engine,
            program: Program::clone(&engine.program()),
            diagnostics: Vec::new(),
            undefined: FxHashMap::default(),
        }
    }

    /// Gives a new engine its built-ins and its library.
    pub fn system(engine: &'e Arc<Engine>) {
        let mut loader = Loader::new(engine);
        loader
            .install(builtins::unit(loader.program.unit.clone(), engine.heap.atoms()).into(), true);
        let add = |&(name, text): &(&str, &str)| {
            loader.program.sources.add(name, text).expect("the library is small")
        };
        let sources: Vec<SourceId> = parts::CORE.iter().map(add).collect();
        loader.load_layer(&sources, Layer::System);
        let Program { unit, sources, .. } = &mut loader.program;
        let parts = parts::with_parts(unit.clone(), sources, engine);
        engine.programs.set_library(parts.clone());
        loader.install(parts, true);
        debug_assert_eq!(loader.diagnostics, []);
    }

    /// Gives the engine its library, if it has none yet.
    pub fn require_library(engine: &'e Arc<Engine>) {
        deferred::postponed(|| Loader::take_turn(engine, |_| ()));
    }

    fn take_turn<R>(engine: &'e Arc<Engine>, work: impl FnOnce(&mut Loading) -> R) -> R {
        let loading = &mut *System::of(engine).loading.lock();
        if !mem::replace(&mut loading.has_library, true) {
            Loader::system(engine);
        }
        work(loading)
    }

    /// Extends the program of an engine that other threads may be extending too.
    pub fn with<R>(engine: &'e Arc<Engine>, extend: impl FnOnce(&mut Loader<'e>) -> R) -> R {
        deferred::postponed(|| {
            Loader::take_turn(engine, |loading| {
                loading.queries.clear();
                extend(&mut Loader::new(engine))
            })
        })
    }

    /// The goal with this text, which is compiled once for each version of the definitions.
    pub fn cached_query(
        engine: &'e Arc<Engine>,
        text: &str,
        given: &[&str],
    ) -> Result<Arc<Query>, String> {
        let key = (text.to_owned(), given.iter().map(|&name| name.to_owned()).collect());
        let find = |loading: &mut Loading| {
            if let Some(query) = loading.queries.get(&key) {
                return Ok(query.clone());
            }
            let mut loader = Loader::new(engine);
            let source = loader.program.sources.add("goal", text).map_err(|it| it.to_string())?;
            let query = Arc::new(loader.query_with(source, given).ok_or_else(|| loader.errors())?);
            loading.queries.insert(key, query.clone());
            Ok(query)
        };
        deferred::postponed(|| Loader::take_turn(engine, find))
    }

    /// The errors so far, as text.
    pub fn errors(&self) -> String {
        let errors = self.diagnostics.iter().filter(|it| it.severity == Severity::Error);
        errors.map(|it| it.render(&self.program.sources)).collect::<Vec<_>>().join("\n")
    }

    /// Gives a Rust function a name that AKL can call.
    pub fn define(&mut self, name: &str, arity: usize, is_test: bool, function: Function) {
        let mut unit = Unit::new(Layer::User, self.program.unit.clone());
        let proc = unit.add_service(rust_function(name.into(), arity, is_test, function));
        unit.name(Functor::new(self.engine.heap.atoms().pin(name), arity), proc);
        self.install(unit.into(), true);
    }

    /// Makes `unit` part of the engine's program. Unless it `has_names`, later units do not see it.
    fn install(&mut self, unit: Arc<Unit>, has_names: bool) {
        if has_names {
            self.program.unit = unit.clone();
        }
        self.engine.programs.install(unit, self.program.clone());
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    /// Compiles `sources` as one module. If there are errors, the engine's program stays as it was.
    pub fn load(&mut self, sources: &[SourceId]) {
        self.load_layer(sources, Layer::User);
    }

    fn load_layer(&mut self, sources: &[SourceId], layer: Layer) {
        let trees = self.read(sources);
        let module = self.module(trees);
        self.compile(module, layer);
    }

    /// Finds all that [`Loader::load`] would, and singleton variables, and goes on after errors. The
    /// definitions end up in this loader's program only, but their sorts are declared for good.
    pub fn check(&mut self, sources: &[SourceId]) {
        let trees = self.read(sources);
        self.diagnostics.extend(trees.iter().flat_map(lower::singletons));
        let mut module = self.module(trees);
        self.declare(&mem::take(&mut module.subsorts));
        self.program.unit = self.link(module, Layer::User).unit.into();
    }

    /// The agent whose absence `diagnostic` warns of, if it does.
    pub fn undefined_in(&self, diagnostic: &Diagnostic) -> Option<&Undefined> {
        self.undefined.get(&diagnostic.span).filter(|_| diagnostic.severity == Severity::Warning)
    }

    fn read(&mut self, sources: &[SourceId]) -> Vec<Tree> {
        let mut trees = Vec::new();
        for &source in sources {
            let (read, diagnostics) =
                syntax::read_program(&self.program.sources, source, &mut self.program.operators);
            trees.extend(read);
            self.diagnostics.extend(diagnostics);
        }
        trees
    }

    fn module(&mut self, trees: Vec<Tree>) -> Module {
        let (module, diagnostics) = self.lower(|earlier| lower::program_in(trees, earlier));
        self.diagnostics.extend(diagnostics);
        self.diagnostics.extend(module.definitions.iter().filter_map(reserved));
        module
    }

    /// Compiles the goal in `source`. `None` if there are errors.
    pub fn query(&mut self, source: SourceId) -> Option<Query> {
        self.query_with(source, &[])
    }

    /// As [`Loader::query`], for a goal whose answers are printed. It warns of variables that they lack.
    pub fn query_to_show(&mut self, source: SourceId) -> Option<Query> {
        let query = self.query(source)?;
        let tree =
            syntax::read_term(&self.program.sources, source, &self.program.operators).ok()?;
        let warnings = self.lower(|earlier| lower::unshown_variables(unprompted(tree), earlier));
        self.diagnostics.extend(warnings);
        Some(query)
    }

    /// The variables named in `given` are the goal's own, even if they occur in only one branch.
    fn query_with(&mut self, source: SourceId, given: &[&str]) -> Option<Query> {
        let Program { sources, operators, .. } = &self.program;
        let tree = syntax::read_term(sources, source, operators).map_err(|error| vec![error]);
        let goal = tree.and_then(|tree| {
            self.lower(|earlier| lower::goal_in(mention(unprompted(tree), given), earlier))
        });
        let goal = goal.map_err(|errors| self.diagnostics.extend(errors)).ok()?;
        let procs = self.compile(goal.module, Layer::User)?;
        Some(Query { proc: procs[goal.entry.0 as usize], vars: goal.vars })
    }

    fn lower<R>(&self, lower: impl FnOnce(lower::Earlier<'_>) -> R) -> R {
        let defines = |name: &str, arity| {
            let name = self.engine.heap.atoms().find(name);
            let found = name.and_then(|name| self.program.unit.find(Functor::new(name, arity)));
            found.is_some_and(|(_, layer)| layer == Layer::User)
        };
        lower(lower::Earlier { defines: &defines, functions: &self.program.rules })
    }

    /// Declares all of them, or else none and reports why.
    fn declare(&mut self, subsorts: &[Subsort]) {
        if subsorts.is_empty() {
            return;
        }
        let pairs: Vec<_> = subsorts.iter().map(|it| (&*it.below, &*it.above)).collect();
        let (index, reason) = match self.engine.heap.declare_subsorts(&pairs) {
            Ok(()) => return,
            Err(SortError::Cycle(index)) => (index, "that would make a cycle among the sorts"),
            Err(SortError::InUse(index)) => (index, "sorts are in use, so their order is fixed"),
        };
        let Subsort { below, above, span } = &subsorts[index];
        let (below, above) = (below.escape_debug(), above.escape_debug());
        let message = format!("`{below}` cannot be put below `{above}`: {reason}");
        self.diagnostics.push(Diagnostic::error(*span, message));
    }

    fn link(&mut self, module: Module, layer: Layer) -> Compiled {
        let (atoms, calls) = (self.engine.heap.atoms(), CallSites::of(&module));
        let beneath = builtins::with_ordered_sends(&module, self.program.unit.clone(), atoms);
        let inline_guards = self.engine.config.inline_guards;
        let options = Options { layer, inline_guards, externals: LINKED };
        self.engine.with_machine(|machine| {
            let mut compiled = compile::module(machine.m(), module, beneath, options);
            if !compiled.diagnostics.is_empty() {
                self.undefined.extend(calls.undefined(machine.m(), &compiled.unit));
                self.diagnostics.append(&mut compiled.diagnostics);
            }
            compiled
        })
    }

    fn compile(&mut self, mut module: Module, layer: Layer) -> Option<Vec<ProcRef>> {
        if self.has_errors() {
            return None;
        }
        let has_names = module.definitions.iter().any(|it| it.origin == Origin::Named);
        let (rules, subsorts) = (mem::take(&mut module.functions), mem::take(&mut module.subsorts));
        let compiled = self.link(module, layer);
        // A declaration cannot be taken back, so it is the last step that may fail.
        if !self.has_errors() {
            self.declare(&subsorts);
        }
        if self.has_errors() {
            return None;
        }
        if !rules.is_empty() {
            Arc::make_mut(&mut self.program.rules).extend(rules);
        }
        self.install(compiled.unit.into(), has_names);
        Some(compiled.procs)
    }
}

/// A goal that has been copied together with its prompt, `?-`, without it.
fn unprompted(mut goal: Tree) -> Tree {
    if let Node::Compound(name, args) = goal.node(goal.root())
        && let ("?-", &[inner]) = (&**name, &**args)
    {
        goal.set_root(inner);
    }
    goal
}

/// `goal, V = V` for each variable `V` of the goal that is named.
fn mention(mut goal: Tree, names: &[&str]) -> Tree {
    let span = goal.span(goal.root());
    for var in goal.vars() {
        if goal.var_name(var) != "_" && names.contains(&goal.var_name(var)) {
            let sides = [(); 2].map(|()| goal.add(Node::Var(var), span));
            let equation = goal.add(Node::Compound("=".into(), sides.into()), span);
            let both = goal.add(Node::Compound(",".into(), [goal.root(), equation].into()), span);
            goal.set_root(both);
        }
    }
    goal
}
