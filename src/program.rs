//! The loaded program: source texts, operators, and the code that they have become.

use std::sync::Arc;

use deepguard_spaces::raw::Functor;

use crate::code::{Layer, ProcRef, Unit};
use crate::compile::{self, Options};
use crate::engine::Engine;
use crate::kernel::Module;
use crate::syntax::ast::Name;
use crate::syntax::{self, Diagnostic, Operators, Severity, SourceId, Sources};
use crate::{builtins, lower};

/// One version of it. Loading makes a new one, which sees all that the old one defines.
#[derive(Clone)]
pub struct Program {
    pub sources: Sources,
    pub operators: Operators,
    pub unit: Arc<Unit>,
}

/// A compiled goal, whose arguments are its variables.
pub struct Query {
    pub proc: ProcRef,
    pub vars: Vec<Name>,
}

/// A program that is being extended. An engine has one at a time.
pub struct Loader<'e> {
    engine: &'e Arc<Engine>,
    pub program: Program,
    pub inline_guards: bool,
    /// The errors and warnings so far.
    pub diagnostics: Vec<Diagnostic>,
}

impl Program {
    pub fn empty() -> Program {
        let unit = Arc::new(Unit::new(Layer::System, None));
        Program { sources: Sources::default(), operators: Operators::default(), unit }
    }
}

impl<'e> Loader<'e> {
    /// Starts from the engine's program.
    pub fn new(engine: &'e Arc<Engine>) -> Loader<'e> {
        Loader {
            engine,
            program: Program::clone(&engine.program()),
            inline_guards: true,
            diagnostics: Vec::new(),
        }
    }

    /// Gives a new engine its built-ins and its library.
    pub fn system(engine: &'e Arc<Engine>) {
        let mut loader = Loader::new(engine);
        loader.program.unit = Arc::new(builtins::unit(engine.heap.atoms()));
        let add = |&(name, text): &(&str, &str)| {
            loader.program.sources.add(name, text).expect("the library is small")
        };
        let sources: Vec<SourceId> = builtins::LIBRARY.iter().map(add).collect();
        loader.load_layer(&sources, Layer::System);
        let Program { unit, sources, .. } = &mut loader.program;
        *unit = builtins::with_parts(unit.clone(), sources, engine.heap.atoms());
        loader.install();
        debug_assert_eq!(loader.diagnostics, []);
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    /// Compiles `sources` as one module. If there are errors, the engine's program stays as it was.
    pub fn load(&mut self, sources: &[SourceId]) {
        self.load_layer(sources, Layer::User);
    }

    fn load_layer(&mut self, sources: &[SourceId], layer: Layer) {
        let mut trees = Vec::new();
        for &source in sources {
            let (read, diagnostics) =
                syntax::read_program(&self.program.sources, source, &mut self.program.operators);
            trees.extend(read);
            self.diagnostics.extend(diagnostics);
        }
        let (module, diagnostics) = lower::program(trees);
        self.diagnostics.extend(diagnostics);
        self.compile(module, layer);
    }

    /// Compiles the goal in `source`. `None` if there are errors.
    pub fn query(&mut self, source: SourceId) -> Option<Query> {
        let Program { sources, operators, unit } = &self.program;
        let is_defined = |name: &str, arity| {
            let found = self
                .engine
                .heap
                .atoms()
                .find(name)
                .and_then(|name| unit.find(Functor::new(name, arity)));
            found.is_some_and(|(_, layer)| layer == Layer::User)
        };
        let tree = syntax::read_term(sources, source, operators).map_err(|error| vec![error]);
        let goal = tree.and_then(|tree| lower::goal_in(tree, &is_defined));
        let goal = goal.map_err(|errors| self.diagnostics.extend(errors)).ok()?;
        let procs = self.compile(goal.module, Layer::User)?;
        Some(Query { proc: procs[goal.entry.0 as usize], vars: goal.vars })
    }

    fn compile(&mut self, module: Module, layer: Layer) -> Option<Vec<ProcRef>> {
        if self.has_errors() {
            return None;
        }
        let atoms = self.engine.heap.atoms();
        let beneath = builtins::with_ordered_sends(&module, self.program.unit.clone(), atoms);
        let options = Options { layer, inline_guards: self.inline_guards };
        let compiled = self
            .engine
            .with_machine(|machine| compile::module(&mut machine.m, module, beneath, options));
        self.diagnostics.extend(compiled.diagnostics);
        if self.has_errors() {
            return None;
        }
        self.program.unit = Arc::new(compiled.unit);
        self.install();
        Some(compiled.procs)
    }

    fn install(&self) {
        self.engine.system.set_names(self.program.unit.clone());
        self.engine.install(self.program.clone());
    }
}
