//! The sections of MSH 4.1.

use super::{Contents, Element, Owner, element_types, scanner::Scanner};
use crate::Error;

/// Each group gets a copy of an entity's facets, so without a limit a small file could fill memory.
const MOST_GROUPS: usize = 64;

pub(super) fn read_entities(scanner: &mut Scanner, contents: &mut Contents) -> Result<(), Error> {
    scanner.start_data()?;
    let counts = ["points", "curves", "surfaces", "volumes"]
        .into_iter()
        .map(|kind| scanner.count(kind));
    for (dimension, count) in counts
        .collect::<Result<Vec<_>, _>>()?
        .into_iter()
        .enumerate()
    {
        for _ in 0..count {
            let entity = scanner.int()?;
            scanner.skip_reals(if dimension == 0 { 3 } else { 6 })?;
            let groups = read_list(scanner, "physical groups")?;
            if groups.len() > MOST_GROUPS {
                let problem =
                    format!("entity {entity} is in more than {MOST_GROUPS} physical groups");
                return Err(scanner.error(problem));
            }
            if dimension > 0 {
                read_list(scanner, "bounding entities")?;
            }
            contents.entities.insert((dimension, entity), groups);
        }
    }
    Ok(())
}

pub(super) fn read_nodes(scanner: &mut Scanner, contents: &mut Contents) -> Result<(), Error> {
    read_blocks(scanner, "nodes", |scanner| {
        let (dimension, _entity, parametric) =
            (scanner.dimension()?, scanner.int()?, scanner.int()?);
        let (count, first) = (scanner.count("nodes")?, contents.nodes.len());
        for _ in 0..count {
            contents.nodes.push((scanner.size()?, [0.0; 3]));
        }
        for (_, point) in &mut contents.nodes[first..] {
            *point = scanner.point()?;
            scanner.skip_reals(if parametric == 0 { 0 } else { dimension })?;
        }
        Ok(count)
    })
}

pub(super) fn read_elements(scanner: &mut Scanner, contents: &mut Contents) -> Result<(), Error> {
    read_blocks(scanner, "elements", |scanner| {
        let (dimension, entity) = (scanner.dimension()?, scanner.int()?);
        let (shape, node_count) = element_types::read(scanner)?;
        let count = scanner.count("elements")?;
        let Some(shape) = shape.filter(|_| count > 0) else {
            (0..2 * count).try_for_each(|_| scanner.size().map(drop))?;
            return Ok(count);
        };
        if shape.dimension() != dimension {
            return Err(scanner.error(format!(
                "a {shape} cannot lie in an entity of dimension {dimension}"
            )));
        }
        let owner = contents.owner(Owner {
            dimension,
            entity,
            group: 0,
        });
        for _ in 0..count {
            contents.elements.push(Element {
                tag: scanner.size()?,
                owner,
                shape,
                node_count,
            });
            for _ in 0..node_count {
                contents.element_nodes.push(scanner.size()?);
            }
        }
        Ok(count)
    })
}

/// Reads a section's header and its blocks, each of which tells how many items it held.
fn read_blocks(
    scanner: &mut Scanner,
    items: &str,
    mut read_block: impl FnMut(&mut Scanner) -> Result<usize, Error>,
) -> Result<(), Error> {
    scanner.start_data()?;
    let (blocks, announced) = (scanner.count("blocks")?, scanner.count(items)?);
    let _tag_range = (scanner.size()?, scanner.size()?);
    let found = (0..blocks)
        .map(|_| read_block(scanner))
        .sum::<Result<usize, _>>()?;
    if found != announced {
        return Err(scanner.error(format!(
            "{announced} {items} are announced but {found} are there"
        )));
    }
    Ok(())
}

fn read_list(scanner: &mut Scanner, items: &str) -> Result<Vec<i32>, Error> {
    (0..scanner.count(items)?).map(|_| scanner.int()).collect()
}
