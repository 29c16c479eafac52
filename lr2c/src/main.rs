//! The `lr2c` command.

fn main() -> std::process::ExitCode {
    lr2c::cli::main()
}
