//! Tests of the command and the library as their users see them.

mod api;
mod builtins;
mod case_file;
mod cases;
mod check;
mod command;
mod docs;
mod encodings;
mod explain_failures;
mod explain_pictures;
mod explain_suspensions;
mod fuzz;
mod horn;
mod input_output;
mod json;
mod language;
mod output_order;
mod own_names;
mod search;
mod sets;
mod sizes;
mod sorts;
mod stress;
mod support;
mod toplevel;
mod trials;
