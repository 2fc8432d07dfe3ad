//! The sections of MSH 2.2.

use super::{
    Contents, Element, Owner, element_types, element_types::ElementType, scanner::Scanner,
};
use crate::Error;

pub(super) fn read_nodes(
    scanner: &mut Scanner,
    contents: &mut Contents,
    parametric: bool,
) -> Result<(), Error> {
    let count = scanner.count("nodes")?;
    scanner.start_data()?;
    for _ in 0..count {
        contents
            .nodes
            .push((scanner.short_tag()?, scanner.point()?));
        if parametric {
            let (dimension, _entity) = (scanner.dimension()?, scanner.int()?);
            scanner.skip_reals(dimension % 3)?;
        }
    }
    Ok(())
}

pub(super) fn read_elements(scanner: &mut Scanner, contents: &mut Contents) -> Result<(), Error> {
    let mut left = scanner.count("elements")? as u64;
    if !scanner.start_data()? {
        for _ in 0..left {
            let (tag, kind, labels) = (
                scanner.size()?,
                element_types::read(scanner)?,
                scanner.size()?,
            );
            read_element(scanner, contents, tag, kind, labels)?;
        }
        return Ok(());
    }
    while left > 0 {
        let (kind, count, labels) = (
            element_types::read(scanner)?,
            scanner.short_tag()?,
            scanner.short_tag()?,
        );
        left = left
            .checked_sub(count)
            .ok_or_else(|| scanner.error("there are more elements than announced"))?;
        for _ in 0..count {
            let tag = scanner.short_tag()?;
            read_element(scanner, contents, tag, kind, labels)?;
        }
    }
    Ok(())
}

/// The labels are the physical group, the entity, and then partitions.
fn read_element(
    scanner: &mut Scanner,
    contents: &mut Contents,
    tag: u64,
    (shape, node_count): ElementType,
    labels: u64,
) -> Result<(), Error> {
    let (mut group, mut entity) = (0, 0);
    for index in 0..labels {
        match (index, scanner.int()?) {
            (0, label) => group = label,
            (1, label) => entity = label,
            _ => {}
        }
    }
    let Some(shape) = shape else {
        return scanner.short_tag().map(drop);
    };
    for _ in 0..node_count {
        contents.element_nodes.push(scanner.short_tag()?);
    }
    let owner = contents.owner(Owner {
        dimension: shape.dimension(),
        entity,
        group,
    });
    contents.elements.push(Element {
        tag,
        owner,
        shape,
        node_count,
    });
    Ok(())
}
