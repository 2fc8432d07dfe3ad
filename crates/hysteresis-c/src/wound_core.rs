//! The functions on `hysteresis_core`.

use crate::element::{Drive, Element};
use crate::laws::Winding;
use crate::material::Material;
use crate::pointers::{In, Out, create, required};
use crate::status::{Result, Status, guard};

struct Core(Box<dyn Element>);

#[unsafe(no_mangle)]
extern "C" fn hysteresis_core_new(
    material: Option<&Material>,
    turns: f64,
    area: f64,
    path: f64,
    gap: f64,
    remanence: f64,
    core: Out<*mut Core>,
) -> Status {
    let winding = Winding {
        turns,
        area,
        path,
        gap,
    };
    create(core, "core", || {
        Ok(Core(
            required(material, "material")?
                .laws
                .core(winding, remanence)?,
        ))
    })
}

fn trial(
    core: Option<&mut Core>,
    drive: Drive,
    input: f64,
    output: Out<f64>,
    inductance: Out<f64>,
) -> Result {
    let element = &mut required(core, "core")?.0;
    element.discard();
    output.require(match drive {
        Drive::Flux => "current",
        Drive::Field => "linkage",
    })?;
    let answer = element.trial(drive, [input, 0.0, 0.0])?;
    output.write(&answer.output[..1]);
    inductance.write(&answer.slope[..1]);
    Ok(())
}

#[unsafe(no_mangle)]
extern "C" fn hysteresis_core_try_linkage(
    core: Option<&mut Core>,
    linkage: f64,
    current: Out<f64>,
    inductance: Out<f64>,
) -> Status {
    guard(|| trial(core, Drive::Flux, linkage, current, inductance))
}

#[unsafe(no_mangle)]
extern "C" fn hysteresis_core_try_current(
    core: Option<&mut Core>,
    current: f64,
    linkage: Out<f64>,
    inductance: Out<f64>,
) -> Status {
    guard(|| trial(core, Drive::Field, current, linkage, inductance))
}

#[unsafe(no_mangle)]
extern "C" fn hysteresis_core_commit(core: Option<&mut Core>) -> Status {
    guard(|| required(core, "core")?.0.commit())
}

#[unsafe(no_mangle)]
extern "C" fn hysteresis_core_energy(
    core: Option<&Core>,
    stored: Out<f64>,
    dissipated: Out<f64>,
) -> Status {
    guard(|| {
        required(core, "core")?
            .0
            .report_energies(stored, dissipated)
    })
}

#[unsafe(no_mangle)]
extern "C" fn hysteresis_core_copy(core: Option<&Core>, copy: Out<*mut Core>) -> Status {
    create(copy, "copy", || Ok(Core(required(core, "core")?.0.copy())))
}

#[unsafe(no_mangle)]
extern "C" fn hysteresis_core_save(
    core: Option<&Core>,
    words: Out<f64>,
    capacity: usize,
    count: Out<usize>,
) -> Status {
    guard(|| required(core, "core")?.0.save(words, capacity, count))
}

#[unsafe(no_mangle)]
extern "C" fn hysteresis_core_load(
    core: Option<&mut Core>,
    words: In<f64>,
    count: usize,
) -> Status {
    guard(|| required(core, "core")?.0.load(words, count))
}

#[unsafe(no_mangle)]
extern "C" fn hysteresis_core_free(_core: Option<Box<Core>>) {}
