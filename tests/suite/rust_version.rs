//! The oldest supported Rust. `.ci/run` checks that the project builds with it.

#[test]
fn the_manual_states_the_version_of_the_manifest() {
    for page in [include_str!("../../README.md"), include_str!("../../docs/compatibility.md")] {
        let stated = page.split("Rust ").skip(1).filter(|rest| rest.starts_with("1."));
        let stated = stated.filter_map(|rest| rest.split([' ', ',', '\n']).next());
        let stated: Vec<_> = stated.map(|version| version.trim_end_matches('.')).collect();
        assert_eq!(stated, [env!("CARGO_PKG_RUST_VERSION")]);
    }
}
