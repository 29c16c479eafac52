//! Generates the module of `src/bin/collatz.rs`, with no macro.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let module = lr2c::Builder::new("rules/collatz.lr2").tabling(lr2c::Tabling::Memo).generate()?;
    for file in &module.files {
        println!("cargo::rerun-if-changed={}", file.display());
    }
    std::fs::write(std::env::var("OUT_DIR")? + "/collatz.rs", module.source)?;
    Ok(())
}
