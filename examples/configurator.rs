//! Configures a bicycle: `cargo run --example configurator -- frame=carbon drive=belt frame=`.
//!
//! `part=option` makes a choice, and `part=` takes it back. After each it lists the options that are left,
//! and says why any other is out.

use std::collections::BTreeMap;

use deepguard::problem::{Expr, Model, OneOf, Scenario};
use deepguard::{Error, Result, Runtime, Wait};

/// The options of each part, with their prices.
const CATALOGUE: [(&str, &[(&str, i64)]); 4] = [
    ("frame", &[("steel", 300), ("alloy", 450), ("carbon", 1100)]),
    ("drive", &[("chain", 60), ("belt", 180)]),
    ("gears", &[("single", 0), ("derailleur", 150), ("hub", 400)]),
    ("luggage", &[("none", 0), ("rack", 50), ("trailer", 350)]),
];
const DEMONSTRATION: [&str; 5] =
    ["frame=carbon", "drive=belt", "luggage=rack", "frame=", "luggage=trailer"];

type Parts = BTreeMap<&'static str, OneOf<(&'static str, i64)>>;

fn bicycle(m: &mut Model) -> Parts {
    let parts = Parts::from(CATALOGUE.map(|(part, options)| (part, m.one_of(options.to_vec()))));
    let is = |part, option| parts[part].matches(|it| it.0 == option);
    let price: Expr = parts.values().map(|part| part.map(|option| option.1)).sum();
    let rules = [
        ("a belt cannot be derailed", is("drive", "belt").implies(!is("gears", "derailleur"))),
        ("carbon takes no luggage", is("frame", "carbon").implies(is("luggage", "none"))),
        ("a trailer needs gears", is("luggage", "trailer").implies(!is("gears", "single"))),
        ("the budget is 1500", price.le(1500)),
    ];
    for (reason, rule) in rules {
        m.labelled(reason.to_owned(), |m| m.post(rule));
    }
    parts
}

struct Configurator {
    parts: Parts,
    /// The rules alone.
    rules: Scenario<Parts>,
    /// Nested in those.
    chosen: Scenario<Parts>,
    choices: BTreeMap<String, String>,
}

impl Configurator {
    /// What the choices so far and one more would come to.
    fn what_if(&self, part: &str, option: &str) -> Result<Scenario<Parts>> {
        let scenario = self.chosen.suppose()?;
        scenario.post(self.parts[part].matches(|it| it.0 == option))?;
        Ok(scenario)
    }

    fn why_not(&self, part: &str, option: &str) -> Result<Option<String>> {
        let conflict = self.what_if(part, option)?.problem()?.conflict::<String>().wait()?;
        Ok(conflict.map(|reasons| reasons.join(", and ")))
    }

    fn assume(&self, part: &str, option: &str) -> Result<()> {
        let choice = self.parts[part].matches(|it| it.0 == option);
        self.chosen.labelled(format!("you chose {part}={option}")).post(choice)
    }

    fn take_back(&mut self, part: &str) -> Result<()> {
        self.choices.remove(part);
        self.chosen = self.rules.suppose()?;
        self.choices.iter().try_for_each(|(part, option)| self.assume(part, option))
    }

    fn choose(&mut self, part: &str, option: &str) -> Result<()> {
        let is_known = |it: &OneOf<(&str, i64)>| it.values().iter().any(|it| it.0 == option);
        if !self.parts.get(part).is_some_and(is_known) {
            return Err(Error::other(format!("there is no {part}={option}")));
        }
        let earlier = self.choices.get(part).cloned();
        self.take_back(part)?;
        let refusal = self.why_not(part, option)?;
        refusal.iter().for_each(|reason| println!("  refused, since {reason}"));
        if let Some(option) = if refusal.is_some() { earlier } else { Some(option.to_owned()) } {
            self.assume(part, &option)?;
            self.choices.insert(part.to_owned(), option);
        }
        Ok(())
    }

    fn list(&self) -> Result<()> {
        for (&part, variable) in self.parts.iter().filter(|it| !self.choices.contains_key(*it.0)) {
            let (mut left, mut out) = (Vec::new(), String::new());
            for &(option, _) in variable.values() {
                match self.why_not(part, option)? {
                    None => left.push(option),
                    Some(reason) => out += &format!("\n    not {option}, since {reason}"),
                }
            }
            println!("  {part}: {}{out}", left.join(", "));
        }
        Ok(())
    }
}

fn main() -> Result<()> {
    // `cargo test` passes on its own flags and filters.
    let is_command = |arg: &String| arg.contains('=') && !arg.starts_with('-');
    let mut commands = Vec::from_iter(std::env::args().skip(1).filter(is_command));
    let is_demonstration = commands.is_empty();
    if is_demonstration {
        commands.extend(DEMONSTRATION.map(String::from));
    }
    let problem = Runtime::new()?.problem(bicycle)?;
    let (parts, rules) = (problem.variables().clone(), problem.scenario()?);
    let mut shop =
        Configurator { parts, chosen: rules.suppose()?, rules, choices: BTreeMap::new() };
    for (part, option) in commands.iter().filter_map(|command| command.split_once('=')) {
        println!("{part}={option}");
        if option.is_empty() {
            shop.take_back(part)?
        } else {
            shop.choose(part, option)?
        }
        shop.list()?;
    }
    // A belt and a trailer leave only hub gears, which propagation sees without any search.
    let gears = shop.chosen.options(&shop.parts["gears"]).wait()?;
    if is_demonstration && gears != Some(vec![&("hub", 400)]) {
        return Err(Error::other("the demonstration ends with hub gears"));
    }
    Ok(())
}
