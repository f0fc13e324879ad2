import fs from 'node:fs';
import path from 'node:path';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { lookup, walk } from '../../../../main/engine/fs/api/walk';
import { ext } from '../../../../main/engine/fs/ext';
import { FileSource } from '../../../../main/engine/io/sources/file';
import { native } from '../../../support/native';
import { noise, sha256 } from '../../../support/random';

export function mkfs(image, options, size = '8M') {
  native('mke2fs', ['-q', '-F', '-E', 'lazy_itable_init=1,lazy_journal_init=1', ...options.split(' '), image, size]);
  return image;
}

export const debugfs = (image, ...commands) =>
  native('debugfs', ['-w', '-f', '-', image], { input: commands.join('\n') });

/** Repairs, replays, and with -D indexes folders. */
export const fsck = (image, ...options) => native('e2fsck', ['-y', ...options, image], { okStatus: [0, 1] });

export function patch(image, offset, bytes) {
  const fd = fs.openSync(image, 'r+');
  fs.writeSync(fd, Buffer.from(bytes), 0, bytes.length, offset);
  fs.closeSync(fd);
}

/** Mounts a path or a buffer. */
export function open(image) {
  const source = typeof image === 'string' ? new FileSource(image) : bufferSource(image);
  const problems = [];
  const report = (problem) => problems.push(problem);
  const volume = ext.mount(source, { report });
  const node = (name) => lookup(volume.root, name).node;
  const content = (file) => readBytes(new ContentSource(volume.source, file), 0, file.stat().size);
  const entries = () => [...walk({ path: '/', node: volume.root }, { report })];
  const describe = (file) =>
    file.type === 'file' ? sha256(content(file)) : file.type === 'symlink' ? file.target() : file.type;
  return {
    source,
    volume,
    problems,
    node,
    entries,
    read: (name) => content(node(name)),
    listing: () => Object.fromEntries(entries().map((entry) => [entry.path, describe(entry.node)])),
    details: (name) =>
      Object.fromEntries(
        node(name)
          .details()
          .map(({ label, value }) => [label, value]),
      ),
    structure: (steps) => structureAt(volume.structures(), steps),
    said: () => problems.map(({ what }) => what).join('\n'),
  };
}

/** Writes a tree that needs every kind of mapping, and gives the listing that it should have. */
export function sampleTree(root) {
  const listing = { '/lost+found': 'dir' };
  const host = (name) => path.join(root, name);
  const file = (name, bytes) => {
    fs.writeFileSync(host(name), bytes);
    listing[name] = sha256(bytes);
  };
  fs.mkdirSync(root);
  for (const name of ['/small', '/many']) {
    fs.mkdirSync(host(name));
    listing[name] = 'dir';
  }
  for (const size of [0, 1, 60, 61, 120, 5000, 300_000]) file(`/size-${size}`, noise(size, size));
  file('/small/é', noise(9));
  for (let index = 0; index < 120; index++) file(`/many/näme-${index}-${'x'.repeat(index)}`, noise(index, index));
  const sparse = Buffer.alloc(7 * 131072 + 100);
  for (let at = 131072; at < sparse.length; at += 131072) noise(100, at).copy(sparse, at);
  file('/sparse', sparse);
  for (const length of [5, 59, 60, 300]) {
    listing[`/link-${length}`] = 't'.repeat(length);
    fs.symlinkSync('t'.repeat(length), host(`/link-${length}`));
  }
  return listing;
}

/** Every field under a structure, taking at most `width` children of each node. */
export function allFields(node, width) {
  const children = node.children?.();
  const below = Array.from({ length: Math.min(width, children?.count ?? 0) }, (_, index) =>
    allFields(children.at(index), width),
  );
  return [...(node.fields?.() ?? []), ...below.flat()];
}
