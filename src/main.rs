//! The `deepguard` command.

fn main() -> std::process::ExitCode {
    deepguard::cli::main()
}
