//! Tests of the command and the library as their users see them.

mod builtins;
mod case_file;
mod cases;
mod command;
mod flat_guards;
mod horn;
mod output_order;
mod search;
mod sizes;
mod support;
