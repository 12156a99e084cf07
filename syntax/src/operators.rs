//! The operator table.

use rustc_hash::FxHashMap;

use super::ast::Name;

/// How loosely a term binds: 0 for a primary, up to 1200 for a clause.
pub type Priority = u16;

/// The priority of a clause.
pub const MAX_PRIORITY: Priority = 1200;
/// The highest priority that needs no parentheses between commas.
pub const ARGUMENT_PRIORITY: Priority = 999;

const STANDARD: &[(Priority, Specifier, &str)] = &[
    (1200, Specifier::Xfx, ":- --> := ==>"),
    (1200, Specifier::Fx, ":- ?-"),
    (1150, Specifier::Xfx, "where"),
    (1150, Specifier::Fx, "public class supers"),
    (1100, Specifier::Xfy, ";"),
    (1070, Specifier::Xfy, ":"),
    (1050, Specifier::Xfx, "-> | ? ?? !"),
    (1050, Specifier::Fx, "-> | ? ?? !"),
    (1025, Specifier::Xfy, "&"),
    (1000, Specifier::Xfy, ","),
    (900, Specifier::Fy, r"\+ spy nospy"),
    (900, Specifier::Xfx, "@"),
    (700, Specifier::Xfx, r"= \= == \== =.. is in =:= =\= < > =< >= @< @> @=< @>="),
    (600, Specifier::Xfx, ".."),
    (600, Specifier::Xf, "..."),
    (500, Specifier::Yfx, r"+ - # /\ \/"),
    (500, Specifier::Fx, "+ - #"),
    (500, Specifier::Xfx, r"\ \\"),
    (400, Specifier::Yfx, "* / // << >> =>"),
    (300, Specifier::Xfx, "mod"),
    (200, Specifier::Xfy, "^"),
    (200, Specifier::Xfx, "**"),
    (100, Specifier::Yfx, "$"),
];

/// Those of finite domains. They are *weak*: each applies only where a text would not read without it,
/// and ordinary terms are written without them. So a program may have other uses for their names.
const WEAK: &[(Priority, Specifier, &str)] = &[
    (760, Specifier::Yfx, "#<==>"),
    (750, Specifier::Xfy, "#==>"),
    (750, Specifier::Yfx, "#<=="),
    (740, Specifier::Yfx, r"#\/"),
    (730, Specifier::Yfx, r"#\"),
    (720, Specifier::Yfx, r"#/\"),
    (710, Specifier::Fy, r"#\"),
    (700, Specifier::Xfx, r"ins #= #\= #< #=< #> #>="),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Prefix,
    Infix,
    Postfix,
}

/// The shape of an operator `f`. An operand `y` may have the operator's own priority, and an
/// operand `x` must be below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Specifier {
    Fx,
    Fy,
    Xfx,
    Xfy,
    Yfx,
    Xf,
    Yf,
}

impl Specifier {
    pub const ALL: [Self; 7] =
        [Self::Fx, Self::Fy, Self::Xfx, Self::Xfy, Self::Yfx, Self::Xf, Self::Yf];

    /// The atom that stands for it in `op/3`.
    pub fn name(self) -> &'static str {
        ["fx", "fy", "xfx", "xfy", "yfx", "xf", "yf"][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|specifier| specifier.name() == name)
    }

    pub fn fixity(self) -> Fixity {
        match self {
            Self::Fx | Self::Fy => Fixity::Prefix,
            Self::Xfx | Self::Xfy | Self::Yfx => Fixity::Infix,
            Self::Xf | Self::Yf => Fixity::Postfix,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operator {
    /// From 1.
    pub priority: Priority,
    pub specifier: Specifier,
}

impl Operator {
    /// The highest priority of a left operand.
    pub fn left(self) -> Priority {
        self.priority - Priority::from(!matches!(self.specifier, Specifier::Yfx | Specifier::Yf))
    }

    /// The highest priority of a right operand.
    pub fn right(self) -> Priority {
        self.priority - Priority::from(!matches!(self.specifier, Specifier::Xfy | Specifier::Fy))
    }
}

/// The operators in force. The default is AKL's table.
///
/// No name is both infix and postfix, so the token after a term never has two readings.
#[derive(Clone, Debug)]
pub struct Operators {
    table: FxHashMap<Name, Roles>,
    /// The names of [`WEAK`] that have been declared, which takes their weak roles away.
    declared: Vec<Name>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Roles {
    prefix: Option<Operator>,
    after_term: Option<Operator>,
}

impl Default for Operators {
    fn default() -> Self {
        let mut operators = Operators { table: FxHashMap::default(), declared: Vec::new() };
        for &(priority, specifier, names) in STANDARD {
            for name in names.split(' ') {
                *operators.slot(name, specifier.fixity()) = Some(Operator { priority, specifier });
            }
        }
        operators
    }
}

impl Operators {
    pub fn get(&self, name: &str, fixity: Fixity) -> Option<Operator> {
        self.roles(name).find(|operator| operator.specifier.fixity() == fixity)
    }

    /// The infix or postfix operator of this name.
    pub fn after_term(&self, name: &str) -> Option<Operator> {
        self.table.get(name)?.after_term
    }

    /// Every operator of this name.
    pub fn roles(&self, name: &str) -> impl Iterator<Item = Operator> + use<> {
        let roles = self.table.get(name).copied().unwrap_or_default();
        roles.prefix.into_iter().chain(roles.after_term)
    }

    /// The [weak](WEAK) operators of this name.
    pub fn weak_roles(&self, name: &str) -> impl Iterator<Item = Operator> {
        let may_be = (name.starts_with('#') || name == "ins")
            && !self.declared.iter().any(|it| **it == *name);
        let rows = WEAK.iter().filter(move |row| may_be && row.2.split(' ').any(|it| it == name));
        rows.map(|&(priority, specifier, _)| Operator { priority, specifier })
    }

    /// The table for writing constraints, in which the weak operators are as any other.
    pub fn with_weak(&self) -> Operators {
        let mut all = self.clone();
        for name in WEAK.iter().flat_map(|row| row.2.split(' ')) {
            self.weak_roles(name).for_each(|it| *all.slot(name, it.specifier.fixity()) = Some(it));
        }
        all
    }

    /// Every operator with its name, in no order.
    pub fn all(&self) -> impl Iterator<Item = (&Name, Operator)> {
        self.table.keys().flat_map(|name| self.roles(name).map(move |operator| (name, operator)))
    }

    /// Does what `op/3` does: priority 0 removes the operator. The error is a message.
    pub fn define(
        &mut self,
        priority: i64,
        specifier: Specifier,
        name: &str,
    ) -> Result<(), String> {
        let priority = Priority::try_from(priority).ok().filter(|&p| p <= MAX_PRIORITY);
        let priority = priority.ok_or("an operator's priority must be from 0 to 1200")?;
        if matches!(name, "," | "|" | "." | "[]" | "{}") {
            return Err(format!("`{name}` is punctuation, and cannot be redefined"));
        }
        if self.weak_roles(name).next().is_some() {
            self.declared.push(name.into());
        }
        let slot = self.slot(name, specifier.fixity());
        match slot {
            Some(old) if old.specifier.fixity() != specifier.fixity() && priority > 0 => {
                return Err("an operator cannot be both infix and postfix".to_owned());
            }
            Some(old) if old.specifier.fixity() != specifier.fixity() => {}
            _ => *slot = (priority > 0).then_some(Operator { priority, specifier }),
        }
        Ok(())
    }

    fn slot(&mut self, name: &str, fixity: Fixity) -> &mut Option<Operator> {
        let roles = self.table.entry(name.into()).or_default();
        if fixity == Fixity::Prefix { &mut roles.prefix } else { &mut roles.after_term }
    }
}
