import { readBytes } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { sha256 } from '../../../support/random';

export const nodeAt = (volume, path) =>
  path
    .split('/')
    .filter(Boolean)
    .reduce((node, name) => node.child(name), volume.root);

export const contentOf = (volume, node) => readBytes(new ContentSource(volume.source, node), 0, node.stat().size);

/** By path: a file's hash, a symlink's target, or else the type. */
export function listing(volume, folder = volume.root, above = '', found = {}) {
  for (const node of folder.children()) {
    if (node.hidden) continue;
    const path = `${above}/${node.name}`;
    if (node.type === 'file') found[path] = sha256(contentOf(volume, node));
    else found[path] = node.type === 'symlink' ? `-> ${node.target()}` : node.type;
    listing(volume, node, path, found);
  }
  return found;
}

export function* allStructures(node, path = []) {
  yield { node, path };
  const parts = node.children?.();
  for (let index = 0; index < (parts?.count ?? 0); index++) {
    const part = parts.at(index);
    yield* allStructures(part, [...path, part.key]);
  }
}

export const fieldAt = (volume, path, name) =>
  structureAt(volume.structures(), path)
    .fields()
    .find((field) => field.name === name);
