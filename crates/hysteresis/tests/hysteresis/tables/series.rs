//! Waveforms and paths of B.

use hysteresis::Vector3;
use hysteresis::io::{Quantity, ReadErrorKind, Table, TableReader};

fn table(file: &str) -> Table {
    TableReader::new().parse(file.as_bytes()).unwrap()
}

#[test]
fn waveforms() {
    for file in [
        "0 0\n0.002 1.5\n0.004 -3",
        "t (ms);i(t)\n0;0\n2;1,5\n4;\u{2212}3",
        "v_V,i_mA,time_us\n9,0,0\n9,1500,2000\n9,-3000,4000",
        "Time,Current\ns,A\n0,0\n0.002,1.5\n0.004,-3",
    ] {
        let waveform = table(file)
            .waveform(Quantity::Current, None)
            .expect(file)
            .value;
        assert_eq!(
            (waveform.times, waveform.values),
            (vec![0.0, 0.002, 0.004], vec![0.0, 1.5, -3.0])
        );
    }
    let two = table("t,i1_A,i2_A\n0,1,2\n1,3,4");
    assert_eq!(
        two.waveform(Quantity::Current, None).unwrap_err().kind(),
        ReadErrorKind::Ambiguous
    );
    assert_eq!(
        two.waveform(Quantity::Current, Some("i2".into()))
            .unwrap()
            .value
            .values,
        [2.0, 4.0]
    );
    assert_eq!(
        two.waveform(Quantity::Voltage, Some(1.into()))
            .unwrap_err()
            .kind(),
        ReadErrorKind::Column
    );
    assert_eq!(
        table("t,i\n0,1\n2,1\n1,1")
            .waveform(Quantity::Current, None)
            .unwrap_err()
            .line(),
        Some(4)
    );
}

#[test]
fn flux_samples() {
    let along_x = [Vector3::new(0.5, 0.0, 0.0), Vector3::new(-1.25, 0.0, 0.0)];
    for file in [
        "0.5\n-1.25",
        "B\n0,5\n-1,25",
        "B (mT)\n500\n-1250",
        "t,B\n0,0.5\n1,-1.25",
        "0.5,\n-1.25,",
    ] {
        assert_eq!(
            table(file).flux_samples().expect(file).value,
            along_x,
            "{file}"
        );
    }
    for file in [
        "Bx_T,By_T,Bz_T,Hx_A_per_m\n0.5,1,-1,70",
        "0.5 1 -1",
        "B_z;B_y;B_x\n-1;1;0,5",
    ] {
        assert_eq!(
            table(file).flux_samples().expect(file).value,
            [Vector3::new(0.5, 1.0, -1.0)]
        );
    }
    assert_eq!(
        table("0 0.5\n1 0.7").flux_samples().unwrap_err().kind(),
        ReadErrorKind::Ambiguous
    );
}

#[test]
fn one_column_with_commas_needs_evidence() {
    assert_eq!(
        TableReader::new().parse(b"0,5\n1,25").unwrap_err().kind(),
        ReadErrorKind::Ambiguous
    );
    assert_eq!(table("0,05\n1,25").numbers(0).unwrap(), [0.05, 1.25]);
    assert_eq!(table("t,i\n0,5\n1,25").numbers(1).unwrap(), [5.0, 25.0]);
}
