//! The `regimen` command.

fn main() -> std::process::ExitCode {
    regimen::cli::main()
}
