//! Serialisation.

use std::fmt::Debug;

use hysteresis::{
    JaMethod, JaParameters, JaState, Laminated, Linear, Material, ScalarJilesAtherton, Uniaxial,
    Vector3, WoundCore,
};
use serde::{Serialize, de::DeserializeOwned};

use crate::curves::steel;
use crate::jiles_atherton::{YAN, oriented_steel};

fn copy<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

fn comes_back<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T) {
    assert_eq!(copy(&value), value);
}

#[test]
fn materials_and_states_come_back_unchanged() {
    let oriented = oriented_steel()
        .method(JaMethod::Euler)
        .tolerance(1e-6)
        .unwrap();
    comes_back(
        oriented
            .field(&oriented.demagnetised(), Vector3::repeat(0.01))
            .unwrap()
            .state,
    );
    comes_back(Laminated::new(oriented, 0.95, Vector3::repeat(1.0)).unwrap());
    comes_back(Uniaxial::from(steel()));
    comes_back(Linear::magnet(1.05, Vector3::x()).unwrap());

    let mut core = WoundCore::new(ScalarJilesAtherton::new(YAN).unwrap(), 100.0, 1e-4, 0.2)
        .unwrap()
        .gap(1e-4)
        .unwrap();
    core.commit(core.at_current(1.0).unwrap());
    assert_eq!(copy(&core).at_current(-0.3), core.at_current(-0.3));
}

#[test]
fn the_format_is_fixed_and_checked() {
    let text = r#"{"version":1,"ms":1168000.0,"a":60.0,"k":130.0,"c":0.2,"alpha":0.0001}"#;
    assert_eq!(serde_json::to_string(&YAN).unwrap(), text);
    let message = |text: String| {
        serde_json::from_str::<JaParameters>(&text)
            .unwrap_err()
            .to_string()
    };
    assert!(message(text.replace(":1,", ":2,")).contains("version 2"));
    assert!(message(text.replace("130", "-130")).contains("`k`"));
    assert!(
        serde_json::from_str::<JaState<1>>(r#"{"version":1,"words":[0,0,0,0,0,0,0,0]}"#).is_err()
    );
}
