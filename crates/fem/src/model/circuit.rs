//! The description of a circuit around the coils.

use super::Waveform;

/// Resistors, inductors, capacitors and sources, solved in one system with the field.
///
/// Nodes are named by use, and no ground is needed. Each element joins two nodes: its voltage is
/// that of the first against the second, and its current runs through it from the first to the
/// second. Coils join in through [`Coil::between`](crate::Coil::between).
#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub(crate) elements: Vec<Element>,
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub name: String,
    pub nodes: [String; 2],
    pub part: Part,
}

#[derive(Clone, Debug)]
pub(crate) enum Part {
    Resistor(f64),
    Inductor(f64),
    Capacitor {
        capacitance: f64,
        initial_voltage: f64,
    },
    VoltageSource(Waveform),
    CurrentSource(Waveform),
}

impl Circuit {
    /// An empty circuit.
    pub fn new() -> Self {
        Self::default()
    }

    fn with(mut self, name: &str, nodes: [&str; 2], part: Part) -> Self {
        self.elements.push(Element {
            name: name.to_owned(),
            nodes: nodes.map(str::to_owned),
            part,
        });
        self
    }

    /// Adds a resistance in Ω.
    #[must_use]
    pub fn resistor(self, name: &str, nodes: [&str; 2], resistance: f64) -> Self {
        self.with(name, nodes, Part::Resistor(resistance))
    }

    /// Adds an inductance in H.
    #[must_use]
    pub fn inductor(self, name: &str, nodes: [&str; 2], inductance: f64) -> Self {
        self.with(name, nodes, Part::Inductor(inductance))
    }

    /// Adds an empty capacitance in F.
    #[must_use]
    pub fn capacitor(self, name: &str, nodes: [&str; 2], capacitance: f64) -> Self {
        self.charged_capacitor(name, nodes, capacitance, 0.0)
    }

    /// Adds a capacitance in F that holds `voltage` in V when a transient starts.
    #[must_use]
    pub fn charged_capacitor(
        self,
        name: &str,
        nodes: [&str; 2],
        capacitance: f64,
        voltage: f64,
    ) -> Self {
        self.with(
            name,
            nodes,
            Part::Capacitor {
                capacitance,
                initial_voltage: voltage,
            },
        )
    }

    /// Adds a source that holds the first node `voltage` in V above the second.
    #[must_use]
    pub fn voltage_source(
        self,
        name: &str,
        nodes: [&str; 2],
        voltage: impl Into<Waveform>,
    ) -> Self {
        self.with(name, nodes, Part::VoltageSource(voltage.into()))
    }

    /// Adds a source that draws `current` in A from the first node and feeds it into the second.
    #[must_use]
    pub fn current_source(
        self,
        name: &str,
        nodes: [&str; 2],
        current: impl Into<Waveform>,
    ) -> Self {
        self.with(name, nodes, Part::CurrentSource(current.into()))
    }
}
