//! The *solver library*: files that MiniZinc reads in place of its own of the same names. A predicate
//! without a body there reaches the solver as it is.

macro_rules! files {
    ($($name:literal,)*) => { &[$(($name, include_str!(concat!("../mznlib/", $name)))),*] };
}

/// The name and the text of each.
pub const FILES: &[(&str, &str)] = files![
    "fzn_all_different_int.mzn",
    "fzn_circuit.mzn",
    "fzn_count_eq.mzn",
    "fzn_cumulative.mzn",
    "fzn_disjunctive.mzn",
    "fzn_disjunctive_strict.mzn",
    "fzn_global_cardinality.mzn",
    "fzn_global_cardinality_closed.mzn",
    "fzn_global_cardinality_low_up.mzn",
    "fzn_global_cardinality_low_up_closed.mzn",
    "fzn_inverse.mzn",
    "fzn_lex_less_bool.mzn",
    "fzn_lex_less_int.mzn",
    "fzn_lex_lesseq_bool.mzn",
    "fzn_lex_lesseq_int.mzn",
    "fzn_regular.mzn",
    "fzn_regular_set.mzn",
    "fzn_table_bool.mzn",
    "fzn_table_int.mzn",
    "redefinitions-2.0.mzn",
    "redefinitions-2.2.1.mzn",
    "redefinitions.mzn",
];

#[cfg(test)]
mod tests {
    use super::FILES;

    #[test]
    fn every_file_of_the_folder_is_embedded() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/mznlib")).unwrap();
        for name in folder.map(|entry| entry.unwrap().file_name()) {
            assert!(FILES.iter().any(|file| name == file.0), "{name:?}");
        }
    }

    #[test]
    fn every_global_is_declared() {
        for builtin in crate::globals::ALL {
            let declaration = format!("predicate {}(", builtin.name);
            assert!(FILES.iter().any(|file| file.1.contains(&declaration)), "{declaration}");
        }
    }
}
